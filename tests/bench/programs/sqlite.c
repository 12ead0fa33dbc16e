/* Each thread has its own database in memory. All that they share is SQLite's allocator. */
#include "tests/bench/workloads/harness.h"

#include <sqlite3.h>

static const char query[] =
    "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100) "
    "SELECT length(group_concat(upper(printf('row %04d', i)) || hex(zeroblob(4)), '')) FROM n";

enum {
    ANSWER = 100 * (8 + 8)
};

static void keep_querying(struct worker *self)
{
    sqlite3 *db;
    REQUIRE(sqlite3_open(":memory:", &db) == SQLITE_OK);
    while (running()) {
        sqlite3_stmt *statement;
        REQUIRE(sqlite3_prepare_v2(db, query, -1, &statement, NULL) == SQLITE_OK);
        REQUIRE(sqlite3_step(statement) == SQLITE_ROW);
        REQUIRE(sqlite3_column_int(statement, 0) == ANSWER);
        sqlite3_finalize(statement);
        count_op(self);
    }
    sqlite3_close(db);
}

int main(int argc, char **argv)
{
    if (argc != 2)
        errx(EXIT_FAILURE, "usage: sqlite THREADS");
    run_crew(&(struct crew){.threads = count_argument(argv[1]), .body = keep_querying});
}
