# The Debian packages that each job needs, and a function that installs the missing ones.
# shellcheck shell=bash disable=SC2034

# GCC runs make to optimize across files on all cores.
build_packages=(gcc libc6-dev binutils make cmake ninja-build libsimde-dev libxxhash-dev zlib1g-dev libzstd-dev
  libutf8proc-dev libtommath-dev libpcre2-dev libedit-dev)
demo_packages=(python3 wordnet-base)
packaging_packages=(dpkg-dev file)
test_packages=("${packaging_packages[@]}" libcmocka-dev python3 git g++ pkgconf zstd swi-prolog-nox
  gringo eprover gprolog python3-dev python3-pip python3-numpy python3-pandas python3-distributed)
bench_packages=(python3 g++ libbenchmark-dev swi-prolog-nox serdi gringo eprover python3-pandas python3-distributed)
lint_packages=(git python3 clang-format clang-tidy flake8 mypy shellcheck abigail-tools
  python3-dev python3-numpy)
neon_packages=(gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user)

is_installed() {
  dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed
}

install_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "This needs what Debian calls: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)) && ! command -v sudo >/dev/null; then
    echo "Some packages are missing, and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
    return 1
  fi
  echo "Installing ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  # One unreachable source should not stop an install that the others can serve.
  "${as_root[@]}" apt-get update -qq >&2 || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}
