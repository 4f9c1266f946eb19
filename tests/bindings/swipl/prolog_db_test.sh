#!/usr/bin/env bash
# shellcheck source=tests/bindings/swipl/common.sh
source "$(dirname "$0")/common.sh"
run_units prolog_db.plt
