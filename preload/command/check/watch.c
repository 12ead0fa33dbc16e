#include "preload/command/check/watch.h"

#include <dirent.h>
#include <signal.h>
#include <stdlib.h>

#include "preload/command/check/deadlocks.h"
#include "preload/command/cli/message.h"
#include "preload/command/cli/text.h"
#include "preload/command/launch/program.h"
#include "preload/command/profile/pool.h"
#include "preload/command/profile/steps.h"
#include "preload/command/record/heartbeat.h"

/* glibc lets any thread unlock a normal mutex, and some programs wait for that by locking it twice.
 */
#define PATIENCE_NS 0.5e9
#define PATIENCE_WITH_ONE_NS 3e9

/* A wait that was on a cycle at the last look. */
struct suspect {
    pid_t pid;
    uint32_t tid;
    uint32_t sequence;
    double since_ns;
};

struct living {
    struct claims *claims;
    pid_t *pids;
    size_t count;
};

static struct living read_living(const char *folder)
{
    struct living living = {0};
    DIR *listing = opendir(folder);
    for (const struct dirent *entry; listing && (entry = readdir(listing));) {
        pid_t pid = recording_pid(entry->d_name);
        if (!pid || kill(pid, 0) != 0)
            continue;
        char *path = text_format("%s/%s", folder, entry->d_name);
        struct claims claims;
        if (claims_of_living(path, &claims)) {
            size_t count = living.count;
            ARRAY_APPEND(living.pids, count, pid);
            ARRAY_APPEND(living.claims, living.count, claims);
        }
        free(path);
    }
    if (listing)
        closedir(listing);
    return living;
}

static struct suspect suspect_for(const struct deadlock_watch *before, pid_t pid,
                                  const union od_rec_claim *claim)
{
    struct suspect suspect = {pid, claim->waiter.tid, claim->waiter.sequence, now_ns()};
    for (size_t i = 0; i < before->suspect_count; i++) {
        const struct suspect *old = &before->suspects[i];
        if (old->pid == pid && old->tid == suspect.tid && old->sequence == suspect.sequence)
            return *old;
    }
    return suspect;
}

static bool has_lasted(struct deadlock_watch *watch, const struct deadlock_watch *before,
                       const struct deadlock *deadlock, const pid_t *pids, double read_at_ns)
{
    double patience_ns = deadlock->count == 1 ? PATIENCE_WITH_ONE_NS : PATIENCE_NS;
    bool lasted = true;
    for (const struct member *member = deadlock->members;
         member < deadlock->members + deadlock->count; member++) {
        struct suspect suspect = suspect_for(before, pids[member->file], member->waiter);
        lasted &= read_at_ns - suspect.since_ns >= patience_ns;
        ARRAY_APPEND(watch->suspects, watch->suspect_count, suspect);
    }
    return lasted;
}

/* All are stopped first, or one might go on when another's robust mutex is freed. */
static void end_processes(const struct deadlock *deadlock, pid_t *pids)
{
    for (size_t i = 0; i < deadlock->count; i++)
        if (deadlock->members[i].file != deadlock->members[0].file &&
            pids[deadlock->members[i].file])
            kill(pids[deadlock->members[i].file], SIGSTOP);
    for (size_t i = 0; i < deadlock->count; i++) {
        pid_t *pid = &pids[deadlock->members[i].file];
        if (*pid && kill(*pid, SIGKILL) == 0)
            print_note("process %d has deadlocked, and is being killed", *pid);
        *pid = 0;
    }
}

void deadlock_watch_look(struct deadlock_watch *watch)
{
    struct deadlock_watch before = *watch;
    watch->suspects = NULL;
    watch->suspect_count = 0;
    double read_at_ns = now_ns();
    struct living living = read_living(watch->folder);
    struct deadlocks deadlocks = find_waiting_cycles(living.claims, living.count);
    for (size_t i = 0; living.pids && i < deadlocks.count; i++) {
        if (has_lasted(watch, &before, &deadlocks.items[i], living.pids, read_at_ns)) {
            end_processes(&deadlocks.items[i], living.pids);
            watch->has_killed = true;
        }
    }
    deadlocks_free(&deadlocks);
    for (size_t i = 0; i < living.count; i++)
        free(living.claims[i].items);
    free(living.claims);
    free(living.pids);
    deadlock_watch_free(&before);
}

void deadlock_watch_free(struct deadlock_watch *watch)
{
    free(watch->suspects);
}
