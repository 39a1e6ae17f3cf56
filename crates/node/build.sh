#!/bin/sh
# Builds the addon into dist/. PROFILE names another of Cargo's profiles.
set -eu
profile=${PROFILE:-release}
cargo build --quiet --package knotwork-node --profile "$profile"
built=${CARGO_TARGET_DIR:-../../target}/$profile/libknotwork_node
mkdir -p dist/node
if [ -e "$built.dylib" ]; then cp "$built.dylib" dist/node/knotwork.node; else cp "$built.so" dist/node/knotwork.node; fi
