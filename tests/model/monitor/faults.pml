/* The seeded faults. scripts/model says where each must be found. */
#define NONE 0
#define READ_AFTER_RELEASE    1 /* An unlock reads the word after it has released. */
#define HEIR_NOT_WOKEN        2 /* An unlock does not unpark the heir. */
#define DEPOSED_NOT_WOKEN     3 /* Nor one that it has deposed. */
#define HEIR_LEAVES_NO_FENCE  4 /* An heir that wins does not set FENCED. */
#define NO_WATCH_TIMER        5 /* A queued thread parks with no timer. */
#define NO_SEIZE              6 /* A queued thread leaves a free mutex to an awake heir for good. */
#define RESIGNATION_IGNORED   7 /* A sweep leaves an heir that has resigned. */
#define NEVER_UNSURE          8 /* A late fence does not set UNSURE. */
#define DOZES_UNSURE          9 /* A thread dozes under UNSURE. */
#define DOZERS_NOT_WOKEN     10 /* A release does not wake the dozers. */
#define LIFTS_OWED_FENCE     11 /* An heir lifts a fence that sleepers rely on. */
#define NO_BACKSTOP          12 /* The overflow relies on the watchers with no timer at all. */
#define CALLS_TOO_FEW        13 /* A release that clears OVERFLOW calls one. */
#define CALLED_FORGETS       14 /* A called thread queues without setting OVERFLOW. */
#define NO_RELAY             15 /* A called thread's release calls nobody. */
#define RELAYS_TO_SLEEPER    16 /* A thread with no event leaves relaying on. */
#define NO_CALL_PAST_GUARD   17 /* A release trusts the length while another holds the guard. */
#define LEAVER_CALLS_NOBODY  18 /* A watcher that times out calls no other. */
#define MORPHS_DORMANT       19 /* A waiter with no timer is morphed. */
#define DORMANT_UNCHECKED    20 /* A waiter drops its timer though it has been claimed. */
#define NOT_ADMITTED         21 /* A signal moves a sleeper, and does not set DOZING. */
#define MORPHS_FROM_OUTSIDE  22 /* A broadcast from outside the mutex morphs. */
#define NO_NUDGE             23 /* A dormant waiter that was not asleep keeps the signal. */
#define PASSES_DORMANT       24 /* A signal on trust leaves a dormant waiter to doubt it. */
#define DOUBTER_DORMANT      25 /* A waiter that doubts becomes dormant. */
#define DOUBTS_ONCE          26 /* A doubter gives up on a signal that is not yet overdue. */
#define DOUBTERS_TOO_FEW     27 /* One waiter too few is made to doubt. */
#define LEAVER_DROPS_DOUBT   28 /* A doubter times out without a review. */
#define CANCEL_KEEPS_SIGNAL  29 /* A cancelled waiter does not pass its signal on. */
#define MERGES_SIGNALS       30 /* One return stands for a nudge and a signal. */
#define ACTS_TOO_SOON        31 /* Such a waiter ends the doubt before it passes the nudge on. */
#define LIFTS_UNDER_GUARD    32 /* An heir lifts the fence while another thread makes sure of it. */
