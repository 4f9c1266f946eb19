#!/usr/bin/env bash
# Builds another project that takes factdex by FetchContent, from a git repository of the sources as they are now.
# shellcheck source=tests/install/common.sh
source "$(dirname "$0")/common.sh"
command -v git >/dev/null || skip "git is not installed"

mkdir repository
cp -r "$source_folder"/{CMakeLists.txt,cmake,include,simd,engine,loader,api} repository
git -C repository init --quiet --initial-branch main
git -C repository add --all
git -C repository -c user.name=test -c user.email=test@example.org -c commit.gpgsign=false commit --quiet -m sources

try_consumer -DFACTDEX_URL="file://$work/repository"
