#!/usr/bin/env bash
# Installs the Python package with pip, offline: from a git repository of the sources as they are now, and from a wheel
# that is built from the source archive. Both link the library that is already built, to save compiling it again.
# shellcheck source=tests/install/common.sh
source "$(dirname "$0")/common.sh"
command -v git >/dev/null || skip "git is not installed"
[[ -e $build_folder/python/factdex/_native.abi3.so ]] || skip "the Python package was not built"

pythons=()
for python in python3 /usr/bin/python3; do
  if "$python" -c 'import pip, tomllib' 2>/dev/null; then pythons+=("$python"); fi
done
((${#pythons[@]} > 0)) || skip "no Python 3.11 has pip"

run_pip() { "$1" -m pip --isolated --quiet --disable-pip-version-check --no-cache-dir "${@:2}" --no-index; }
# Without optimization the module compiles sooner.
export CMAKE_BUILD_TYPE=None
building=(--no-build-isolation --config-settings "library=$build_folder/libfactdex.a")

expect_python_job() {
  test -e "$2/factdex/py.typed" -a -e "$2/factdex/_native.pyi"
  expect "$(PYTHONPATH=$2 "$1" -c '
import factdex, importlib.metadata
assert importlib.metadata.version("factdex") == factdex.__version__
factdex.load([(1, None), (2, True)], name="t", to="t.fdx", replace=True)
with factdex.update("t.fdx") as writer:
    writer.add([(2, False)], name="t", key=1)
derived = factdex.open("t.fdx").with_rules("u(A, B) :- t(A, B).").derive("u/2")
assert list(factdex.load(tables={"v": derived.query("u(A, B)")}).query("v(A, B)")) == [(1, None), (2, False)]
print(factdex.load("family.pl").query("parent(P, X)", P="ada").count())')" 3
}

archive=$(PYTHONPATH=$source_folder/bindings/python "${pythons[0]}" -c 'import build_backend as b; print(b.build_sdist("."))')
mkdir repository
tar -xf "$archive" -C repository --strip-components 1
git -C repository init --quiet --initial-branch main
git -C repository add --all
git -C repository -c user.name=test -c user.email=test@example.org -c commit.gpgsign=false commit --quiet -m sources

run_pip "${pythons[0]}" install --target from_git "git+file://$work/repository" "${building[@]}"
expect_python_job "${pythons[0]}" from_git

# A wheel serves the interpreter that built it and every later one, and its name says so.
minor_of() { "$1" -c 'import sys; print(sys.version_info.minor)'; }
run_pip "${pythons[-1]}" wheel "$archive" "${building[@]}"
test -e factdex-*-"cp3$(minor_of "${pythons[-1]}")"-abi3-*.whl
for python in "${pythons[@]}"; do
  (($(minor_of "$python") >= $(minor_of "${pythons[-1]}"))) || continue
  rm -rf from_wheel
  run_pip "$python" install --target from_wheel factdex-*.whl
  expect_python_job "$python" from_wheel
done
expect "$(nm --defined-only --dynamic from_wheel/factdex/_native.abi3.so | awk '{ print $3 }')" PyInit__native
