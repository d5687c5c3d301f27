#!/bin/sh
# Makes the movies in this folder with ffmpeg.
set -eu
cd "$(dirname "$0")"
make() { ffmpeg -v error -y -f lavfi -i testsrc=size=64x48:rate=10:duration=0.3 "$@"; }
make -c:v mjpeg -pix_fmt yuvj420p -q:v 12 -fflags +bitexact -flags +bitexact jpeg.mov
make -f lavfi -i sine=sample_rate=8000:duration=0.3 -c:v mpeg4 -c:a pcm_mulaw -timecode 01:00:00:00 \
    -metadata title=Sample -movflags +faststart -fflags +bitexact -flags +bitexact three-tracks.mov
