#include "engine/index/account.h"

#include <pthread.h>
#include <time.h>

enum { WAITER_SHARE = 4, FIRST_NAP_NANOSECONDS = 20000, LONGEST_NAP_NANOSECONDS = 1000000 };

fdx_status account_charge(IndexAccount *account, double wasted, double price, Budget *budget, bool *must_build,
                          fdx_error *error) {
    *must_build = false;
    if (account_is_closed(account)) return FDX_OK;
    uint64_t added = (uint64_t)LESSER(wasted, price);
    if ((double)atomic_fetch_add(&account->wasted, added) + wasted < price) return FDX_OK;
    const uintptr_t self = (uintptr_t)pthread_self();
    for (long nap = FIRST_NAP_NANOSECONDS;; nap = LESSER(nap + nap / 8, (long)LONGEST_NAP_NANOSECONDS)) {
        uintptr_t builder = 0;
        *must_build = atomic_compare_exchange_strong(&account->builder, &builder, self);
        /* A build polls, and a host's signal handler may then ask another goal on the same thread. */
        if (*must_build || builder == ACCOUNT_CLOSED || builder == self || wasted < price / WAITER_SHARE) return FDX_OK;
        FDX_TRY(budget_poll(budget, error));
        nanosleep(&(struct timespec){.tv_nsec = nap}, NULL);
    }
}

void account_close(IndexAccount *account) { atomic_store(&account->builder, ACCOUNT_CLOSED); }

void account_reopen(IndexAccount *account) {
    atomic_store(&account->wasted, 0);
    atomic_store(&account->builder, 0);
}
