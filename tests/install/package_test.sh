#!/usr/bin/env bash
# Unpacks the Debian package in a scratch folder, and uses each thing that it holds.
# shellcheck source=tests/install/common.sh
source "$(dirname "$0")/common.sh"
command -v dpkg-shlibdeps >/dev/null || skip "dpkg-dev is not installed"

cpack --config "$build_folder/CPackConfig.cmake" -B . >/dev/null
dpkg-deb --field factdex_*.deb Depends | grep -F libutf8proc >/dev/null
dpkg-deb --extract factdex_*.deb root
prefix=$work/root/usr
libraries=$(dirname "$(find "$prefix" -name libfactdex.a)")
PATH=$prefix/bin:$PATH

factdex load family.pl -o family.fdx --quiet
expect "$(factdex query family.fdx 'parent(X, judith)')" 'parent(annabella,judith).'
expect "$(factdex --version | cut -d' ' -f2)" "$(dpkg-deb --field factdex_*.deb Version)"
echo 'parent(a, b). parent(b, c).' >new.pl
factdex add family.fdx new.pl --replace --quiet
factdex derive family.fdx ancestor/2 -o derived.fdx --quiet
expect "$(echo '{"id": 1, "goal": "ancestor(_, _)", "count": true}' | factdex serve derived.fdx)" '{"id":1,"count":3}'

foreign_names() { nm --defined-only --extern-only "$@" | awk 'NF == 3 && $3 !~ /^fdx_/ { print $3 }'; }
expect "$(foreign_names --dynamic "$libraries/libfactdex.so.0")" ''
expect "$(foreign_names "$libraries/libfactdex.a")" ''

for header in "$prefix"/include/*.h; do
  c++ -fsyntax-only -Wall -Wextra -Werror -I"$prefix/include" -x c++ "$header"
done

export PKG_CONFIG_PATH=$libraries/pkgconfig
read -ra flags < <(pkg-config --cflags --libs factdex)
cc consumer/main.c -o with_pkg_config "${flags[@]}" -Wl,-rpath,"$libraries"
expect_main_job ./with_pkg_config
read -ra flags < <(pkg-config --cflags --libs --static factdex)
cc consumer/main.c -o with_pkg_config "${flags[@]/#-lfactdex/-l:libfactdex.a}"
expect_main_job ./with_pkg_config

try_consumer -DCMAKE_PREFIX_PATH="$prefix"

grep -qF '.B \-\-batch FILE' "$prefix/share/man/man1/factdex.1"
grep -qF '.B \-\-skip\-errors' "$prefix/share/man/man1/factdex.1"

# shellcheck source=packaging/factdex.bash
source "$prefix/share/bash-completion/completions/factdex"
completions() {
  COMP_WORDS=(factdex "$@") COMP_CWORD=$#
  _factdex
  echo "${COMPREPLY[*]}"
}
expect "$(completions qu)" query
expect "$(completions query my.fdx --bat)" --batch
expect "$(completions info --format j)" json
expect "$(completions query my.)" ''
