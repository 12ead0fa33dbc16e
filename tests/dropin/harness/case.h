/* Named cases and their checks. A program runs the one case that its argument names. */
#ifndef ONDECK_TESTS_DROPIN_HARNESS_CASE_H
#define ONDECK_TESTS_DROPIN_HARNESS_CASE_H

#include <errno.h>
#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

enum case_role {
    ROLE_CASE,
    ROLE_SLEEPER, /* Mostly sleeps, so the runner overlaps it with everything else. */
    ROLE_PROGRAM  /* Not listed: a case starts it with spawn(). */
};

struct test_case {
    const char *name;
    enum case_role role;
    const char *const *variant_names; /* NULL for a case without variants. */
    unsigned variants;                /* A bit for each name that applies. */
    void (*run)(unsigned variant);
    struct test_case *next;
};

void case_register(struct test_case *test);

/* The case is called TOPIC/name, or TOPIC/name/variant; each file defines its TOPIC. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the name is pasted into a string */
#define DEFINE_CASE(name, role, variant_names, variants, parameter)                                \
    static void case_##name(unsigned);                                                             \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        static struct test_case test = {TOPIC "/" #name, role,        variant_names,               \
                                        variants,        case_##name, 0};                          \
        case_register(&test);                                                                      \
    }                                                                                              \
    static void case_##name(unsigned parameter __attribute__((unused)))

/* NOLINTEND(bugprone-macro-parentheses) */

#define CASE(name) DEFINE_CASE(name, ROLE_CASE, 0, 1, variant)
#define SLEEPING_CASE(name) DEFINE_CASE(name, ROLE_SLEEPER, 0, 1, variant)
#define PROGRAM(name) DEFINE_CASE(name, ROLE_PROGRAM, 0, 1, variant)

/* Runs function(argc, argv, environment) before any constructor, of any library. */
#define PREINIT(function)                                                                          \
    __attribute__((used, section(".preinit_array"))) static __typeof__(&(function))                \
        const preinit = function

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define EVERY(names) ((1U << COUNT(names)) - 1)
#define CASE_FOR(name, names, parameter)                                                           \
    DEFINE_CASE(name, ROLE_CASE, names, EVERY(names), parameter)

__attribute__((noreturn, format(printf, 1, 2))) void fail(const char *format, ...);
__attribute__((noreturn)) void skip(const char *reason);

/* Names the turn of a loop, for the message of a failure. The text must outlive the case. */
void set_context(const char *text);

/* The calling thread's latest check, which a failure or a timeout reports. */
extern __thread const char *latest_check;

void report_place_when_terminated(void);

#define STRING_(x) #x
#define STRING(x) STRING_(x)
#define REACHED(text) (latest_check = __FILE__ ":" STRING(__LINE__) ": " text)

static inline void check_true(bool holds)
{
    if (!holds)
        fail("is false");
}

void check_range(long long value, long long least, long long most);

#define CHECK(condition) (REACHED(#condition), check_true(condition))
#define CHECK_EQUAL(value, expected) (REACHED(#value), check_equal(value, expected))
#define CHECK_RANGE(value, least, most) (REACHED(#value), check_range(value, least, most))

static inline void check_equal(long long value, long long expected)
{
    check_range(value, expected, expected);
}

enum {
    ERRNO_MARK = 12345
};

int check_errno_kept(int result);

/* Makes a mutex or condvar call and checks that it leaves errno alone. */
#define CALL(call) (REACHED(#call), errno = ERRNO_MARK, check_errno_kept(call))
#define EXPECT(call, expected) check_equal(CALL(call), expected)
#define OK(call) EXPECT(call, 0)

/* The library's path, or NULL on plain glibc. */
const char *library_path(void);
bool is_loaded(const char *path);
bool glibc_is_split(void); /* Before 2.34, when libpthread and libdl were apart from libc. */
bool under_qemu(void);
bool recording(void);

void skip_on_glibc(void);
void skip_under_qemu(const char *reason);

#ifdef __cplusplus
}
#endif

#endif
