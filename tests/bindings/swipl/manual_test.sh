#!/usr/bin/env bash
# Types the queries of docs/swi-prolog.md into SWI-Prolog's top level, in order, and compares what it prints.
# shellcheck source=tests/bindings/swipl/common.sh
source "$(dirname "$0")/common.sh"

awk '/^```/ { is_example = $0 == "```prolog"; next }
     !is_example || $0 == "" { next }
     /^(\?- |   )/ { print substr($0, 4) >"queries"; next }
     { print >"expected" }' "$source_folder/docs/swi-prolog.md"
prolog -q -g 'set_prolog_flag(toplevel_print_anon, false)' <queries 2>&1 | grep . >printed
diff expected printed
