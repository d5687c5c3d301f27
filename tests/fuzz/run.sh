#!/bin/bash
# Seeds every fuzz target from captures/, and runs each for SECONDS, one on a core. Fails if any found something.
# Usage: tests/fuzz/run.sh [SECONDS]. Needs cargo-fuzz, xxd and a release build.
set -euo pipefail
cd "$(dirname "$0")"
captures=../../captures
dissect=../../target/release/dissect
mapfile -t targets < <(sed -n 's|^path = "targets/\(.*\)\.rs"|\1|p' Cargo.toml)
for target in "${targets[@]}"; do mkdir -p "corpus/$target" "artifacts/$target"; done

raw() { "$dissect" follow "$1" "$2" -T raw --side "$3" 2>/dev/null || true; }
for file in "$captures"/*/*.pcap "$captures"/*/*.pppd "$captures"/tour.pcapng; do
    name=$(basename "$file")
    head -c 12000 "$file" >"corpus/pipeline/$name"
    head -c 600 "$file" >"corpus/readers/$name"
    case $name in
    *.pppd) cp "$file" corpus/hdlc ;;
    imp-*) raw "$file" tcp:0 client >"corpus/imp/$name" ;;
    rtp-*)
        "$dissect" -r "$file" -c 12 -Y rtp -T fields -e udp.payload |
            while read -r hex; do printf '%04x%s' $((${#hex} / 2)) "$hex"; done | xxd -r -p >"corpus/rtp_jpeg/$name"
        ;;
    esac
done
for seed in 0:sequence-wrap 4:tenex-xtp 5:stream-records 13:page-structure 15:block-mode 30:compressed-mode 37:ebcdic-records 45:mode-z; do
    { printf %02x "${seed%:*}" | xxd -r -p; raw "$captures/built/ftp-${seed#*:}.pcap" tcp:1 server; } >"corpus/ftp_data/${seed#*:}"
done
"$dissect" -r "$captures/encrypted/http2.pcap" --keylog "$captures/encrypted/http2.keys" -Y http2.headers -T fields -e http2.headers |
    tr -d , | xxd -r -p >corpus/hpack/recorded
"$dissect" -r "$captures/encrypted/dtls.pcap" -T fields -e dtls.handshake.certificate | xxd -r -p >corpus/certificate/recorded
echo 0e 3fbd01 c00161 41610162 00 800163 0381 10 11 d1 510161 21610162 000163 | xxd -r -p >corpus/qpack/built
echo 02050001000201 06000404000000 0b00 0b 01040000d1c1 0003616263 04000020 1c41300600 | xxd -r -p >corpus/quic_frames/built
gzip -c <"$captures/built/tunnels.pcap" >corpus/readers/gzip
cp "$captures"/movies/*.mov corpus/quicktime
pictures=$(mktemp -d)
"$dissect" extract "$captures/tour.pcapng" --frames -o "$pictures/out" >/dev/null
find "$pictures" -name '*.jpg' -exec cp {} corpus/picture \;
rm -r "$pictures"
split -l 1 ../peers/filters.txt corpus/filter/

RUSTC_WRAPPER=$PWD/instrument-ours.sh cargo fuzz build --fuzz-dir . --sanitizer none --debug-assertions --codegen-units 16
fuzz() {
    target/*/release/"$1" "corpus/$1" -artifact_prefix="artifacts/$1/" -max_total_time="$2" \
        -max_len=12000 -timeout=30 -rss_limit_mb=1024 -close_fd_mask=1 2>&1 |
        grep -aE 'DONE|panicked|ERROR: libFuzzer|Test unit written' | sed "s/^/$1: /"
}
export -f fuzz
printf '%s\n' "${targets[@]}" | xargs -P "$(nproc)" -I TARGET bash -c "fuzz TARGET ${1:-300}"
! find artifacts -type f | grep .
