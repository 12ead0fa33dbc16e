/* Random reads or writes on one LevelDB database, with its default options but no compression. */
#include "tests/bench/programs/records.h"
#include "tests/bench/workloads/harness.h"

#include <leveldb/c.h>
#include <string.h>

enum {
    RECORDS = 100000,
    HOT_RECORDS = 10000, /* Few enough for the block cache. */
    WRITES_CHECKED = 200 /* For each thread. */
};

static uint32_t records_read = RECORDS;
static leveldb_t *db;
static leveldb_readoptions_t *read_options;
static leveldb_writeoptions_t *write_options;

static void check(const char *error)
{
    if (error)
        errx(EXIT_FAILURE, "%s", error);
}

static void put(uint32_t number)
{
    struct record record = make_record(number);
    char *error = NULL;
    leveldb_put(db, write_options, record.key, KEY_SIZE, record.value, VALUE_SIZE, &error);
    check(error);
}

static void get(uint32_t number)
{
    struct record record = make_record(number);
    char *error = NULL;
    size_t size;
    char *value = leveldb_get(db, read_options, record.key, KEY_SIZE, &size, &error);
    check(error);
    REQUIRE(value && size == VALUE_SIZE && memcmp(value, record.value, size) == 0);
    leveldb_free(value);
}

static void keep_reading(struct worker *self)
{
    while (running()) {
        get(random_below(self, records_read));
        count_op(self);
    }
}

static void keep_writing(struct worker *self)
{
    struct worker replay = {.random = self->random};
    while (running()) {
        put(random_below(self, RECORDS));
        count_op(self);
    }
    for (uint64_t i = 0; i < self->ops && i < WRITES_CHECKED; i++)
        get(random_below(&replay, RECORDS));
}

static void fill(void)
{
    for (uint32_t number = 0; number < RECORDS; number++)
        put(number);
    leveldb_compact_range(db, NULL, 0, NULL, 0);
}

int main(int argc, char **argv)
{
    if (argc != 4)
        errx(EXIT_FAILURE, "usage: leveldb fill|read|read-hot|write FOLDER THREADS");
    int threads = count_argument(argv[3]);
    leveldb_options_t *options = leveldb_options_create();
    leveldb_options_set_create_if_missing(options, true);
    leveldb_options_set_compression(options, leveldb_no_compression);
    read_options = leveldb_readoptions_create();
    write_options = leveldb_writeoptions_create();
    char *error = NULL;
    db = leveldb_open(options, argv[2], &error);
    check(error);

    if (strcmp(argv[1], "read-hot") == 0)
        records_read = HOT_RECORDS;
    if (strcmp(argv[1], "fill") == 0)
        fill();
    else if (strcmp(argv[1], "read") == 0 || records_read == HOT_RECORDS)
        run_crew(&(struct crew){.threads = threads, .body = keep_reading});
    else if (strcmp(argv[1], "write") == 0)
        run_crew(&(struct crew){.threads = threads, .body = keep_writing});
    else
        errx(EXIT_FAILURE, "the modes are fill, read, read-hot and write");
    leveldb_close(db);
}
