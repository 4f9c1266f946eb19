#!/usr/bin/env bash
# The public header, and its macro, compile without a warning as strict C and C++.
set -euo pipefail
include=$(dirname "$0")/../../include
program='#include <factdex.h>
int main(void) {
    fdx_query_options options = FDX_INIT(options);
    return options.size != sizeof options || options.limit || options.profile;
}'
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

while read -r compiler language standard; do
  command -v "$compiler" >/dev/null || continue
  "$compiler" -x "$language" -std="$standard" -Wall -Wextra -Wshadow -pedantic -Werror -I"$include" -o "$work/main" - \
    <<<"$program"
  "$work/main"
done <<'END'
cc c c11
c++ c++ c++11
c++ c++ c++20
clang c c11
clang++ c++ c++11
END
