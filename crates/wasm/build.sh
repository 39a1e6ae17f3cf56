#!/bin/sh
# Builds the module into dist/. PROFILE names another of Cargo's profiles.
set -eu
profile=${PROFILE:-release}
target=wasm32-unknown-unknown
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-../../target}/wasm"
set -- build --quiet --package knotwork-wasm --profile "$profile" --target $target
if [ -d "$(rustc --print target-libdir --target $target)" ]; then
    cargo "$@"
elif [ -x /usr/bin/cargo ] && command -v wasm-ld >/dev/null; then
    # Debian's toolchain has no library for this target, but has the source to build one from.
    RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=wasm-ld \
        /usr/bin/cargo "$@" -Zbuild-std=std,panic_abort
else
    echo "run 'rustup target add $target', or install Debian's rustc-web cargo-web rust-web-src lld" >&2
    exit 1
fi
mkdir -p dist/wasm
cp "$CARGO_TARGET_DIR/$target/$profile/knotwork_wasm.wasm" dist/wasm/knotwork.wasm

# The demo is the command's explorer, on a database in the page's own memory.
mkdir -p demo
cp ../cli/page/*.html ../cli/page/*.css ../cli/page/*.svg ../cli/page/*.js demo
echo 'export * from "../dist/wasm/page/backend.js";' >demo/backend.js
