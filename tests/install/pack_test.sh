#!/usr/bin/env bash
# Installs the SWI-Prolog pack in a scratch folder, on a library that `cmake --install` has put there, and uses it.
# shellcheck source=tests/install/common.sh
source "$(dirname "$0")/common.sh"
command -v swipl >/dev/null || skip "SWI-Prolog is not installed"

cmake --install "$build_folder" --prefix prefix >/dev/null
cp -r "$source_folder/bindings/swipl" pack_source
mkdir -p home/swi-prolog/pack
export HOME=$work XDG_DATA_HOME=$work/home XDG_CONFIG_HOME=$work/home

# With no server set, nothing can reach the network.
CMAKE_PREFIX_PATH=$work/prefix swipl --on-error=status --on-warning=status -q -t halt -g "
  use_module(library(prolog_pack)), set_setting(prolog_pack:server, ''),
  pack_install('file://$work/pack_source', [interactive(false), inquiry(false), global(false)])"

prefix/bin/factdex load family.pl -o family.fdx --quiet
rm -r prefix pack_source family.pl
answer() { swipl --on-error=status -q -g "$1, print(Answer)" -t halt; }
expect "$(answer "use_module(library(factdex)), factdex_attach('family.fdx'), setof(X, ancestor(X, ada), Answer)")" \
  '[anne,george]'
expect "$(answer "use_module(library(prolog_db)), assert_in_db([b, a, b], Set), db_to_list(Set, Answer)")" '[a,b]'
expect "$(answer "use_module(library(factdex)), factdex_open('family.fdx', Db),
  factdex_batch_count(Db, [h(ada), h(ralph)], Answer, [with([(h(X) :- parent(X, _))])])")" '[3,0]'
