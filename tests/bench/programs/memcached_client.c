/* Loads a memcached on loopback with batches of one set and nine gets, and checks every reply. */
#include "tests/bench/programs/records.h"
#include "tests/bench/workloads/harness.h"

#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    KEYS = 1000,
    GETS = 9,
    BATCH_SIZE = 2048
};

static uint16_t port;

struct batch {
    char request[BATCH_SIZE], reply[BATCH_SIZE];
    int request_size, reply_size;
};

static void compose(struct batch *batch, uint32_t number)
{
    struct record record = make_record(number);
    batch->request_size = sprintf(batch->request, "set %.*s 0 0 %d\r\n%.*s\r\n", KEY_SIZE,
                                  record.key, VALUE_SIZE, VALUE_SIZE, record.value);
    batch->reply_size = sprintf(batch->reply, "STORED\r\n");
    for (int i = 0; i < GETS; i++) {
        batch->request_size +=
            sprintf(batch->request + batch->request_size, "get %.*s\r\n", KEY_SIZE, record.key);
        batch->reply_size +=
            sprintf(batch->reply + batch->reply_size, "VALUE %.*s 0 %d\r\n%.*s\r\nEND\r\n",
                    KEY_SIZE, record.key, VALUE_SIZE, VALUE_SIZE, record.value);
    }
}

static struct batch batches[KEYS];

static void keep_asking(struct worker *self)
{
    struct sockaddr_in address = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}};
    int server = socket(AF_INET, SOCK_STREAM, 0);
    REQUIRE(connect(server, (struct sockaddr *)&address, sizeof address) == 0);
    while (running()) {
        const struct batch *batch = &batches[random_below(self, KEYS)];
        char reply[BATCH_SIZE];
        uint64_t began = begin_wait();
        REQUIRE(write(server, batch->request, (size_t)batch->request_size) == batch->request_size);
        REQUIRE(recv(server, reply, (size_t)batch->reply_size, MSG_WAITALL) == batch->reply_size);
        end_wait(self, began);
        REQUIRE(memcmp(reply, batch->reply, (size_t)batch->reply_size) == 0);
        count_op(self);
    }
    close(server);
}

int main(int argc, char **argv)
{
    if (argc != 4)
        errx(EXIT_FAILURE, "usage: memcached-client PORT SERVER_PID THREADS");
    port = (uint16_t)count_argument(argv[1]);
    for (uint32_t number = 0; number < KEYS; number++)
        compose(&batches[number], number);
    run_crew(&(struct crew){.threads = count_argument(argv[3]),
                            .body = keep_asking,
                            .slow_ops = true,
                            .server = count_argument(argv[2])});
}
