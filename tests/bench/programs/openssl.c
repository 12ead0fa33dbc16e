/* Threads that share nothing but OpenSSL's own tables, and for handshakes its two contexts. */
#include "tests/bench/workloads/harness.h"

#include <openssl/evp.h>
#include <openssl/ssl.h>
#include <string.h>

enum {
    MOST_FLIGHTS = 10
};

static const unsigned char message[64] = "a message";
static unsigned char expected[EVP_MAX_MD_SIZE];
static SSL_CTX *server_context, *client_context;

static void keep_digesting(struct worker *self)
{
    while (running()) {
        unsigned char digest[EVP_MAX_MD_SIZE] = {0};
        REQUIRE(EVP_Digest(message, sizeof message, digest, NULL, EVP_sha256(), NULL));
        REQUIRE(memcmp(digest, expected, sizeof digest) == 0);
        count_op(self);
    }
}

static void make_contexts(void)
{
    EVP_PKEY *key = EVP_EC_gen("P-256");
    X509 *certificate = X509_new();
    REQUIRE(key && certificate && X509_set_pubkey(certificate, key));
    X509_gmtime_adj(X509_getm_notBefore(certificate), 0);
    X509_gmtime_adj(X509_getm_notAfter(certificate), 3600);
    REQUIRE(X509_sign(certificate, key, EVP_sha256()));
    server_context = SSL_CTX_new(TLS_server_method());
    client_context = SSL_CTX_new(TLS_client_method());
    REQUIRE(server_context && client_context);
    REQUIRE(SSL_CTX_use_certificate(server_context, certificate));
    REQUIRE(SSL_CTX_use_PrivateKey(server_context, key));
}

static void keep_shaking_hands(struct worker *self)
{
    while (running()) {
        SSL *server = SSL_new(server_context), *client = SSL_new(client_context);
        BIO *servers_end, *clients_end;
        REQUIRE(server && client && BIO_new_bio_pair(&servers_end, 0, &clients_end, 0));
        SSL_set_bio(server, servers_end, servers_end);
        SSL_set_bio(client, clients_end, clients_end);
        for (int flight = 0, done = 0; done < 2; flight++) {
            REQUIRE(flight < MOST_FLIGHTS);
            done = SSL_connect(client) == 1;
            done += SSL_accept(server) == 1;
        }
        unsigned char received[sizeof message];
        REQUIRE(SSL_write(client, message, sizeof message) == sizeof message);
        REQUIRE(SSL_read(server, received, sizeof received) == sizeof received);
        REQUIRE(memcmp(received, message, sizeof message) == 0);
        SSL_free(server);
        SSL_free(client);
        count_op(self);
    }
}

int main(int argc, char **argv)
{
    bool digests = argc == 3 && strcmp(argv[1], "digest") == 0;
    if (argc != 3 || (!digests && strcmp(argv[1], "handshake") != 0))
        errx(EXIT_FAILURE, "usage: openssl digest|handshake THREADS");
    REQUIRE(EVP_Digest(message, sizeof message, expected, NULL, EVP_sha256(), NULL));
    if (!digests)
        make_contexts();
    run_crew(&(struct crew){.threads = count_argument(argv[2]),
                            .body = digests ? keep_digesting : keep_shaking_hands});
}
