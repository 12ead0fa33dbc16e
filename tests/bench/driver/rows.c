#include "tests/bench/driver/rows.h"

#include <fnmatch.h>
#include <string.h>

const char *const group_names[GROUP_COUNT] = {"patterns", "programs",  "load",    "waiters",
                                              "start-up", "recording", "standby", "checking"};

static const struct {
    const char *name;
    unsigned any_of;
} set_names[] = {
    {"corpus", TUNING | VALIDATION}, {"tuning", TUNING},   {"validation", VALIDATION},
    {"lock-bound", LOCK_BOUND},      {"servers", SERVERS}, {"unsaturated", UNSATURATED},
    {"headline", HEADLINE},          {"rwlocks", RWLOCKS},
};

#define ROW(in, id, text, words, ...)                                                              \
    {                                                                                              \
        .group = (in), .name = (id), .title = (text), .command = (words), __VA_ARGS__              \
    }

#define PATTERN(id, text, words, length, ...)                                                      \
    ROW(PATTERNS, id, text, "pattern " words, .scale = (length), .least_speed = __VA_ARGS__)

/* 64 threads need longer for each to have had its turn on a core. */
#define AT_2_8_64(id, text, work, in, at_2, at_8, at_64)                                           \
    PATTERN(id "-2", text ", 2 threads", "mutex 2 " work, 1, at_2, .sets = (in)),                  \
        PATTERN(id "-8", text ", 8 threads", "mutex 8 " work, 1, at_8, .sets = (in) | HEADLINE),   \
        PATTERN(id "-64", text ", 64 threads", "mutex 64 " work, 2, at_64, .sets = (in))

#define RW_PATTERN(id, text, words, ...)                                                           \
    PATTERN("rw-" id, "Rwlock: " text, "rwlock " words, 1, __VA_ARGS__)

#define RW_AT(count, id, text, work)                                                               \
    RW_PATTERN(id "-" count, text ", " count " threads", count " " work, 1, .most_wait = 1,        \
               .sets = RWLOCKS)

#define RW_AT_2_8_64(id, text, work)                                                               \
    RW_AT("2", id, text, work), RW_AT("8", id, text, work), RW_AT("64", id, text, work)

#define WRITE_SHARE(percent, in_1000)                                                              \
    RW_AT_2_8_64(percent "-short", percent "% writes, 50 / 100 ns", "50 100 " in_1000),            \
        RW_AT_2_8_64(percent "-long", percent "% writes, 10 / 5 µs", "10000 5000 " in_1000)

#define PROGRAM(id, text, in, speed)                                                               \
    ROW(PROGRAMS, id, text, "run.sh " id, .scale = 5, .sets = (in), .least_speed = (speed))

#define LOADED(id, text, words, kind, length, in)                                                  \
    ROW(LOAD, id, text, "pattern " words, .scale = (length), .least_speed = 1, .load = (kind),     \
        .sets = (in))

#define UNDER(id, text, kind, length)                                                              \
    LOADED(id "-saturated", text ": saturated, 8 threads", "mutex 8", kind, length, 0),            \
        LOADED(id "-medium", text ": 0.2 / 2 µs, 8 threads", "mutex 8 200 2000", kind, length,     \
               UNSATURATED),                                                                       \
        LOADED(id "-ping-pong", text ": condvar ping-pong", "ping-pong", kind, length, 0),         \
        LOADED(id "-queue", text ": bounded queue, 8 threads", "queue 8 0 100", kind, length, 0)

#define QUEUED(id, text, count, ...)                                                               \
    ROW(WAITERS, id "-" count, text ", " count " waiters", "pattern " id " " count, .scale = 1,    \
        .short_queue = __VA_ARGS__)

#define QUEUE_LENGTHS(id, text, speed)                                                             \
    QUEUED(id, text, "10", NULL, .least_speed = (speed)),                                          \
        QUEUED(id, text, "1000", id "-10", .least_speed = (speed)),                                \
        QUEUED(id, text, "10000", id "-10", .least_speed = (speed))

#define RECORDED_PROGRAM(id, text)                                                                 \
    ROW(RECORDING, "recording-" id, text, "run.sh " id, .scale = 5, .sets = RECORDED,              \
        .least_speed = 1 / 1.25)

#define IN_STANDBY(id, text)                                                                       \
    ROW(STANDBY, "standby-" id, text, "run.sh " id, .scale = 5, .least_speed = 1 / 1.02)

#define CHECKED(id, text, in)                                                                      \
    ROW(CHECKING, "checking-" id, text, "run.sh " id, .scale = 5, .sets = (in),                    \
        .least_speed = 1 / 1.5)

const struct row rows[] = {
    PATTERN("single", "Never starts a thread", "mutex 0", 1, 1),
    PATTERN("uncontended", "Uncontended", "mutex 1", 1, 1.7, .sets = UNSATURATED | HEADLINE),
    PATTERN("cooled", "Uncontended, contended earlier", "cooled 8", 1, 1.7, .sets = UNSATURATED),
    AT_2_8_64("saturated", "Saturated", "0 0", 0, 2.2, 2.2, 2),
    AT_2_8_64("light", "50 / 200 ns", "50 200", UNSATURATED, 1, 1, 1),
    AT_2_8_64("medium", "0.2 / 2 µs", "200 2000", UNSATURATED, 1, 1, 1),
    AT_2_8_64("heavy", "2 / 4 µs", "2000 4000", UNSATURATED, 1, 1, 1),
    PATTERN("long-8", "30 / 30 µs, 8 threads", "mutex 8 30000 30000", 1, 1.2, .sets = HEADLINE),
    PATTERN("held-8", "500 ns / none, 8 threads", "mutex 8 500 0", 1, 1.8, .most_wait = 0.5),
    PATTERN("yielding-8", "Yields while holding, 8 threads", "yielding 8 200 700", 1, 1,
            .sets = HEADLINE),
    PATTERN("ping-pong", "Condvar ping-pong", "ping-pong", 1, 15, .sets = HEADLINE),
    PATTERN("queue-light-2", "Bounded queue, 100 ns, 2 threads", "queue 2 0 100", 1, 1.2),
    PATTERN("queue-light-8", "Bounded queue, 100 ns, 8 threads", "queue 8 0 100", 1, 1.2,
            .sets = HEADLINE),
    PATTERN("queue-heavy-2", "Bounded queue, 5 µs, 2 threads", "queue 2 0 5000", 1, 1,
            .sets = UNSATURATED),
    PATTERN("queue-heavy-8", "Bounded queue, 5 µs, 8 threads", "queue 8 0 5000", 1, 1,
            .sets = UNSATURATED),
    PATTERN("barrier-2", "Broadcast barrier, 2 threads", "barrier 2", 1, 4),
    PATTERN("barrier-16", "Broadcast barrier, 16 threads", "barrier 16", 1, 1.5, .sets = HEADLINE),
    PATTERN("hammer", "Unequal pair: the hammering thread", "hammer 2 200 0", 1, 1),
    PATTERN("occasional", "Unequal pair: the occasional locker", "occasional 2 200 0", 1, 1),
    PATTERN("many", "256 mutexes at random, 8 threads", "many 8 50 50", 1, 1, .sets = UNSATURATED),

    RW_PATTERN("read", "uncontended reads", "1 0 0 0", 1, .sets = RWLOCKS),
    RW_PATTERN("write", "uncontended writes", "1 0 0 1000", 1, .sets = RWLOCKS),
    RW_PATTERN("read-only", "only reads, 2 threads", "2 0 0 0", 5, .sets = RWLOCKS | HEADLINE),
    WRITE_SHARE("0.1", "1"),
    WRITE_SHARE("1", "10"),
    WRITE_SHARE("10", "100"),
    WRITE_SHARE("50", "500"),
    WRITE_SHARE("100", "1000"),

    PROGRAM("sysbench-mutex", "sysbench mutex", TUNING | LOCK_BOUND, 2),
    PROGRAM("sysbench-threads", "sysbench threads", TUNING | LOCK_BOUND, 2),
    PROGRAM("leveldb-read", "LevelDB random reads", TUNING | LOCK_BOUND, 1.6),
    PROGRAM("leveldb-write", "LevelDB random writes", TUNING | LOCK_BOUND, 2.2),
    PROGRAM("rocksdb-read", "RocksDB readrandom", TUNING | LOCK_BOUND, 1.6),
    PROGRAM("sqlite", "SQLite queries", TUNING | LOCK_BOUND, 1.4),
    PROGRAM("cpython", "CPython system calls", TUNING | LOCK_BOUND, 4),
    PROGRAM("jvm", "JVM executor", TUNING | LOCK_BOUND, 1.4),
    PROGRAM("pigz", "pigz", TUNING, 1),
    PROGRAM("zstd", "zstd", TUNING, 1),
    PROGRAM("node", "Node file calls", TUNING, 1),
    PROGRAM("rocksdb-fill", "RocksDB fillrandom", TUNING, 1),
    PROGRAM("memcached", "memcached", TUNING | SERVERS, 1),
    PROGRAM("tokyo-hash", "Tokyo Cabinet hash writes", TUNING, 1),
    PROGRAM("kyoto-cache", "Kyoto Cabinet cache", TUNING, 1),
    PROGRAM("kyoto-tree", "Kyoto Cabinet tree", TUNING, 1),
    PROGRAM("node-deflate", "Node deflate", TUNING, 1),
    PROGRAM("perl", "Perl thread queue", TUNING, 1),
    PROGRAM("x264", "x264", TUNING, 1),
    PROGRAM("x265", "x265", TUNING, 1),
    PROGRAM("mksquashfs", "mksquashfs", TUNING, 1),
    PROGRAM("unsquashfs", "unsquashfs", TUNING, 1),
    PROGRAM("tar-pipeline", "tar and zstd pipeline", TUNING, 1),
    PROGRAM("bzip-pipeline", "pbzip2 pipeline", TUNING, 1),
    PROGRAM("openssl-digest", "OpenSSL digests", TUNING | RWLOCKS, 2),
    PROGRAM("openssl-tls", "OpenSSL handshakes", TUNING | RWLOCKS, 1),
    PROGRAM("kyoto-wicked", "Kyoto Cabinet cache, mixed", TUNING | RWLOCKS, 1.6),
    PROGRAM("kyoto-hash", "Kyoto Cabinet hash", TUNING | RWLOCKS, 1),
    PROGRAM("tokyo-tree", "Tokyo Cabinet tree", TUNING | RWLOCKS, 1),
    PROGRAM("python-executor", "CPython executor", TUNING | RWLOCKS, 1.6),
    PROGRAM("python-queues", "CPython queue pipeline", TUNING | RWLOCKS, 1),

    /* Of the 16 packages that no tuning had seen, the 12 whose names have the lowest SHA-256, in
     * that order. A row that has guided a change moves up, and a new program takes its place. */
    PROGRAM("vp9", "VP9 encoder", VALIDATION, 1),
    PROGRAM("apache", "Apache httpd", VALIDATION | SERVERS, 1),
    PROGRAM("sort", "GNU sort", VALIDATION, 1),
    PROGRAM("openjpeg", "OpenJPEG encoder", VALIDATION, 1),
    PROGRAM("ffmpeg", "FFmpeg decode and filter", VALIDATION, 1),
    PROGRAM("lbzip2", "lbzip2", VALIDATION, 1),
    PROGRAM("xz", "xz", VALIDATION, 1),
    PROGRAM("guile", "Guile shared table", VALIDATION, 1),
    PROGRAM("git-grep", "git grep", VALIDATION, 1),
    PROGRAM("redis", "Redis", VALIDATION | SERVERS, 1),
    PROGRAM("ruby", "Ruby sized queue", VALIDATION, 1),
    PROGRAM("mariadb", "MariaDB updates", VALIDATION | SERVERS, 1),

    /* Chosen before the rwlock and the semaphore's spin had been measured. */
    PROGRAM("node-crypto", "Node HMACs", VALIDATION | RWLOCKS, 1),
    PROGRAM("python-processes", "CPython process pool", VALIDATION | RWLOCKS, 1),
    PROGRAM("tokyo-table", "Tokyo Cabinet table", VALIDATION | RWLOCKS, 1),
    PROGRAM("kyoto-grass", "Kyoto Cabinet cache tree", VALIDATION | RWLOCKS, 1),

    UNDER("pinned", "One core", ONE_CORE, 1),
    UNDER("quota", "CPU quota", QUOTA, 2),
    UNDER("hogs", "CPU hogs", HOGS, 2),
    LOADED("crowd-saturated", "1000 threads: saturated", "mutex 1000", UNLOADED, 2, 0),
    /* Fairness means nothing until each thread has had a time slice. */
    LOADED("crowd-medium", "1000 threads: 0.2 / 2 µs", "mutex 1000 200 2000", UNLOADED, 20,
           UNSATURATED),
    LOADED("crowd-barrier", "1000 threads: broadcast barrier", "barrier 1000", UNLOADED, 2, 0),

    QUEUE_LENGTHS("drain", "Acquire from a full queue", 1),
    QUEUE_LENGTHS("signal", "Signal and reply", 0),
    QUEUE_LENGTHS("timeout", "Timed lock that expires", 0),

    ROW(START_UP, "start-up", "Start, lock once and exit", "pattern start-up", .scale = 1),
    RECORDED_PROGRAM("sysbench-mutex", "sysbench mutex"),
    RECORDED_PROGRAM("sysbench-threads", "sysbench threads"),
    RECORDED_PROGRAM("leveldb-read", "LevelDB random reads"),
    RECORDED_PROGRAM("leveldb-hot", "LevelDB reads of 10,000 keys"),
    RECORDED_PROGRAM("leveldb-write", "LevelDB random writes"),
    RECORDED_PROGRAM("rocksdb-read", "RocksDB readrandom"),
    RECORDED_PROGRAM("sqlite", "SQLite queries"),
    RECORDED_PROGRAM("cpython", "CPython system calls"),
    RECORDED_PROGRAM("jvm", "JVM executor"),
    RECORDED_PROGRAM("tcl", "Tcl thread::send, 2 threads"),
    IN_STANDBY("leveldb-hot", "LevelDB reads of 10,000 keys"),
    IN_STANDBY("sqlite", "SQLite queries"),
    IN_STANDBY("cpython", "CPython system calls"),
    IN_STANDBY("tcl", "Tcl thread::send, 2 threads"),
    CHECKED("sysbench-mutex", "sysbench mutex", UNDER_HELGRIND),
    CHECKED("sysbench-threads", "sysbench threads", 0),
    CHECKED("leveldb-read", "LevelDB random reads", UNDER_HELGRIND),
    CHECKED("leveldb-write", "LevelDB random writes", UNDER_HELGRIND),
    CHECKED("rocksdb-read", "RocksDB readrandom", 0),
    CHECKED("sqlite", "SQLite queries", UNDER_HELGRIND),
    CHECKED("cpython", "CPython system calls", UNDER_HELGRIND),
    CHECKED("jvm", "JVM executor", 0),
};

const size_t row_count = sizeof rows / sizeof *rows;

bool row_scales(const struct row *row)
{
    /* The other loads fix the processors or the crowd, and the waiters are a queue's length. */
    return row->group == LOAD ? row->load == HOGS : row->group != WAITERS;
}

bool row_matches(const struct row *row, const char *glob)
{
    /* Only by its whole name, so that a glob for some rows does not bring in a set. */
    for (size_t i = 0; i < sizeof set_names / sizeof *set_names; i++)
        if (strcmp(glob, set_names[i].name) == 0)
            return (row->sets & set_names[i].any_of) != 0;
    return fnmatch(glob, row->name, 0) == 0 || fnmatch(glob, group_names[row->group], 0) == 0;
}
