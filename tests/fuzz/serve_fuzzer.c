/* Serves any bytes, in pieces of two sizes. Each line that is not blank must get one JSON object in reply. */
#include "loader/chunks.h"
#include "loader/json/line.h"
#include "tests/fuzz/digest.h"
#include "tests/fuzz/fuzzer.h"

static const char PROGRAM[] = "p(a, 1). p(b, f(X, X)). p(_, [1.5, \"s\"]). e(a, b). e(b, c). e(c, a).\n"
                              ":- table t/2. t(X, Y) :- e(X, Y). t(X, Z) :- t(X, Y), e(Y, Z).";

typedef struct {
    Text unread;
    size_t piece_bytes;
    Bytes replies;
} Client;

static fdx_status open_program(void *context, fdx_db **db, fdx_error *error) {
    (void)context;
    fdx_input program = {.size = sizeof program, .text = PROGRAM, .text_size = sizeof PROGRAM - 1};
    return load_in_memory(&program, NULL, db, error);
}

static bool read_piece(void *context, char *bytes, size_t room, size_t *size) {
    Client *client = context;
    *size = LESSER(LESSER(room, client->piece_bytes), client->unread.size);
    memcpy(bytes, client->unread.bytes, *size);
    client->unread = (Text){client->unread.bytes + *size, client->unread.size - *size};
    return true;
}

static bool keep_replies(void *client, const char *bytes, size_t size) {
    return bytes_append(&((Client *)client)->replies, bytes, size);
}

static size_t count_requests(Text text) {
    size_t count = 0;
    for (size_t at = 0; at < text.size; at++) {
        if (text.size - at >= 3 && memcmp(text.bytes + at, "\xef\xbb\xbf", 3) == 0) at += 3;
        bool is_blank = true;
        for (; at < text.size && text.bytes[at] != '\n'; at++)
            is_blank &= text.bytes[at] == ' ' || text.bytes[at] == '\t' || text.bytes[at] == '\r';
        count += !is_blank;
    }
    return count;
}

static size_t count_replies(Bytes *replies) {
    ClauseBatch batch;
    JsonLine line = {0};
    size_t count = 0;
    REQUIRE(batch_init(&batch) && array_reserve(replies, CHUNK_PADDING));
    memset(replies->items + replies->count, 0, CHUNK_PADDING);
    for (const char *at = replies->items, *end; *at; at = end + 1, count++) {
        REQUIRE((end = strchr(at, '\n')));
        REQUIRE(json_read_line(&line, (Text){at, (size_t)(end - at)}, &batch) == FDX_OK && line.members.count == 2);
        batch_clear(&batch);
    }
    json_line_free(&line);
    batch_free(&batch);
    return count;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Text requests = {size ? (const char *)data : "", size};
    fdx_query_options options = {
        .size = sizeof options, .limit = 50, .threads = 1, .memory = 8 << 20, .max_depth = 1000, .timeout = 0.05};
    for (size_t piece_bytes = 7; piece_bytes < 10000; piece_bytes *= 1000) {
        Client client = {.unread = requests, .piece_bytes = piece_bytes};
        fdx_service service = {.size = sizeof service,
                               .open = open_program,
                               .read = read_piece,
                               .write = keep_replies,
                               .context = &client};
        REQUIRE(fdx_serve(&service, &options, NULL) == FDX_OK);
        REQUIRE(count_replies(&client.replies) == count_requests(requests));
        array_free(&client.replies);
    }
    return 0;
}
