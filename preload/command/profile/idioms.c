#include "preload/command/profile/idioms.h"

#include <regex.h>
#include <stdlib.h>

#include "preload/command/cli/message.h"
#include "preload/command/profile/demangle.h"

#define LOCK_NOUN                                                                                  \
    "Mutex|MUTEX|(^|_)(mutex|mtx|cond|lock|rwlock|rw_pr|sem)|COND|Cond|CondVar|ConditionVariable|" \
    "RWLock|"                                                                                      \
    "Spin[Ll]ock"
#define GUARD "[^:]*(Lock|Locker|Guard|_guard)"

/* Matched against names without template arguments. Narrow on purpose: a wrapper that is missed
 * gives a dull name, but a false match gives a wrong one. */
static const char wrappers[] =
    "^__gthread_|^std::__glibcxx_rwlock_|^__gnu_cxx::__(mutex|recursive_mutex|scoped_lock|cond)::"
    "|^(std|boost)::.*(mutex|condition_variable|condvar|lock_guard|_lock|[Uu]nlock)"
    "|^(std|boost)::lock(<>)?$"
    /* Methods of a lock class. */
    "|([Mm]utex|[Cc]ond[Vv]ar|Condition|Monitor|Lock|[Ss]pinlock)(Base|Impl)?(<>)?::"
    "([Tt]ry|[Tt]imed)?_?([Ll]ock|[Uu]nlock|[Ww]ait|[Aa]cquire|[Rr]elease|[Ee]nter)[^:]*$"
    /* Constructors and destructors of a guard. */
    "|(^|::)" GUARD "(<>)?::~?" GUARD "$"
    /* C: uv_mutex_lock, pthreadMutexEnter, PyCOND_TIMEDWAIT. */
    "|([Mm]utex|MUTEX|mtx)_?(timed)?([Ll]ock|LOCK|[Uu]nlock|UNLOCK|[Ee]nter|[Ll]eave)$"
    "|(rwlock|rw_pr)_?(timed|clock)?(rd|wr|un)lock$|(sem|barrier)_?(timed)?wait$|_spin_?lock$"
    "|(RW|Rw|Shared)(Mutex|Lock)(<>)?::(Read|Write|Reader|Writer)(Lock|Unlock)$"
    "|^CRYPTO_THREAD_(read_lock|write_lock|unlock)$|^PyThread_(acquire|release)_lock|sem_post$"
    "|([Cc]ond|COND|cnd)_?(timed|TIMED)?([Ww]ait|WAIT)$";

/* Beside those, for a lock that is being made. */
static const char makers[] =
    "^(std|__gnu_cxx|boost)::"
    /* port::Mutex::Mutex, uv_mutex_init, pthreadMutexAlloc, PyThread_allocate_lock. */
    "|::[A-Za-z_]*(" LOCK_NOUN ")(Base|Impl)?_?(New|Create|Init|Initialize|Alloc)?$"
    "|(" LOCK_NOUN ")_?([Ii]nit|INIT|[Cc]reate|[Nn]ew|[Aa]lloc)[a-z_]*$"
    "|(^|_)([Ii]nit|[Ii]nitialize|[Cc]reate|[Nn]ew|[Aa]lloc|[Aa]llocate)_?(" LOCK_NOUN ")$";

static const char dull_names[] = "^(\\(anonymous namespace\\)::)?_*([gs]_?|the_?|global_?|my_?)?"
                                 "(mutex|lock|mtx|mut|mu|mx|lk|lck|m|l|cond|condvar|cv|c)_?[0-9]*$";

struct pattern {
    const char *source;
    int flags;
    bool compiled;
    regex_t code;
};

static bool matches(struct pattern *pattern, const char *name)
{
    if (!pattern->compiled &&
        regcomp(&pattern->code, pattern->source, pattern->flags | REG_EXTENDED | REG_NOSUB) != 0)
        out_of_memory();
    pattern->compiled = true;
    char *plain = without_template_arguments(name);
    bool found = regexec(&pattern->code, plain, 0, NULL, 0) == 0;
    free(plain);
    return found;
}

bool names_a_wrapper(const char *function)
{
    static struct pattern pattern = {.source = wrappers};
    return matches(&pattern, function);
}

bool names_a_maker(const char *function)
{
    static struct pattern pattern = {.source = makers};
    return matches(&pattern, function);
}

bool names_any_lock(const char *variable)
{
    static struct pattern pattern = {.source = dull_names, .flags = REG_ICASE};
    return matches(&pattern, variable);
}
