#include "engine/base/file_pending.h"
#include "tests/support/stored.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <unistd.h>

static const char ACCESS_LIST[] = "system.posix_acl_access";

/* Version 2, then a tag, rights and an id for each: only the owner and user 7 may read and write. */
static const uint16_t SHARED_WITH_ONE[] = {2, 0,      1,      6,    0xffff, 0xffff, 2,      6,    7, 0,      4,
                                           0, 0xffff, 0xffff, 0x10, 6,      0xffff, 0xffff, 0x20, 0, 0xffff, 0xffff};

static void set_list(const char *path, const char *name) {
    int result = setxattr(path, name, SHARED_WITH_ONE, sizeof SHARED_WITH_ONE, 0);
    if (result != 0 && errno == ENOTSUP) skip();
    assert_int_equal(result, 0);
}

static void a_rewritten_file_keeps_its_access_list(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(1).");
    set_list(path, ACCESS_LIST);
    store_text(path, "p(2).");
    char list[100];
    assert_int_equal(getxattr(path, ACCESS_LIST, list, sizeof list), sizeof SHARED_WITH_ONE);
    assert_memory_equal(list, SHARED_WITH_ONE, sizeof SHARED_WITH_ONE);
}

static void a_rewritten_file_gains_no_access_list_from_its_folder(void **state) {
    const Site *site = *state;
    store_text(site->path, "p(1).");
    set_list(site->folder, "system.posix_acl_default");
    store_text(site->path, "p(2).");
    assert_int_equal(getxattr(site->path, ACCESS_LIST, NULL, 0), -1);
}

static void a_file_never_takes_the_place_of_a_closed_standard_stream(void **state) {
    int saved = dup(STDERR_FILENO);
    close(STDERR_FILENO);
    File file;
    fdx_status status = file_open(&file, ((Site *)*state)->path, O_RDWR | O_CREAT, NULL);
    bool is_still_closed = fcntl(STDERR_FILENO, F_GETFD) < 0;
    dup2(saved, STDERR_FILENO);
    close(saved);
    assert_int_equal(status, FDX_OK);
    assert_true(is_still_closed);
    assert_int_equal(fcntl(file.descriptor, F_GETFD), FD_CLOEXEC);
    file_close(&file);
}

static void a_lease_is_waited_for(void **state) {
    const char *path = ((Site *)*state)->path;
    store_text(path, "p(1).");
    int ends[2];
    bool has_lease;
    assert_int_equal(pipe(ends), 0);
    pid_t server = fork();
    if (server == 0) {
        /* The signal that asks for the lease back ends this process, and so gives it up. */
        signal(SIGIO, SIG_DFL);
        has_lease = fcntl(open(path, O_RDONLY), F_SETLEASE, F_RDLCK) == 0;
        if (write(ends[1], &has_lease, 1) == 1 && has_lease) sleep(60);
        _exit(0);
    }
    assert_int_equal(read(ends[0], &has_lease, 1), 1);
    close(ends[0]);
    close(ends[1]);
    if (has_lease) store_add(path, "p(2).");
    waitpid(server, NULL, 0);
    if (!has_lease) skip();
}

static void a_scratch_file_is_private_and_has_no_name(void **state) {
    const Site *site = *state;
    assert_int_equal(mkdir(site->path, 0700), 0);
    File file;
    struct stat status;
    assert_int_equal(scratch_create(&file, site->path, NULL), FDX_OK);
    assert_int_equal(file_status(&file, &status, NULL), FDX_OK);
    assert_int_equal(status.st_mode & 077, 0);
    assert_int_equal(status.st_nlink, 0);
    file_close(&file);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        site_test(a_rewritten_file_keeps_its_access_list),
        site_test(a_rewritten_file_gains_no_access_list_from_its_folder),
        site_test(a_file_never_takes_the_place_of_a_closed_standard_stream),
        site_test(a_lease_is_waited_for),
        site_test(a_scratch_file_is_private_and_has_no_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
