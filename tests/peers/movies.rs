use serde_json::Value;

use crate::peer;
use crate::support::wire::Capture;
use crate::support::{Extracted, corpus, dissect, field_args, fields};

fn probe(path: &str) -> Value {
    let finished = peer("ffprobe", &["-v", "warning", "-count_frames", "-show_streams", "-of", "json", path]);
    assert_eq!(finished.err, "", "{path}");
    serde_json::from_str::<Value>(&finished.out).unwrap()["streams"].take()
}

fn is_of_jpeg(path: &str) -> bool {
    path.starts_with("captures/built/") || path.starts_with("captures/recorded/")
}

fn media_captures() -> impl Iterator<Item = String> {
    corpus::pcaps().into_iter().filter(|path| path.starts_with("captures/media/"))
}

#[test]
fn ffprobe_and_gstreamer_decode_every_track_of_each_codec_without_a_warning() {
    for path in media_captures() {
        let got = Extracted::from(&path, &[]);
        let movie = got.path(&got.objects[0]);
        let streams = probe(movie.to_str().unwrap());
        let decoded =
            streams.as_array().unwrap().iter().map(|stream| stream["nb_read_frames"].as_str().unwrap().to_owned());
        let written = got.objects[0]["tracks"].as_array().unwrap().iter().map(|track| track["samples"].to_string());
        assert_eq!(decoded.collect::<Vec<_>>(), written.collect::<Vec<_>>(), "{path}");
        let source = format!("uri=file://{}", movie.display());
        let played = peer("gst-launch-1.0", &["-q", "playbin", &source, "video-sink=fakesink", "audio-sink=fakesink"]);
        assert_eq!(played.out + &played.err, "", "{path}");
    }
}

/// The hash of each picture or stretch of sound that ffmpeg decodes from one kind of track.
fn decoded(path: &str, kind: &str) -> Vec<String> {
    let hashes =
        peer("ffmpeg", &["-v", "error", "-i", path, "-map", kind, "-fps_mode", "passthrough", "-f", "framemd5", "-"])
            .out;
    hashes
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| line.rsplit(' ').next().unwrap().to_owned())
        .collect()
}

#[test]
fn a_transport_stream_s_movie_decodes_to_what_the_stream_does() {
    let datagrams = Capture::load("captures/media/mp2t.pcap").packets;
    let got = Extracted::from("captures/media/mp2t.pcap", &[]);
    let stream = got
        .scratch
        .write("sent.ts", datagrams.iter().flat_map(|packet| packet.bytes[42..].to_vec()).collect::<Vec<_>>());
    for kind in ["0:v", "0:a"] {
        let expected = decoded(&stream, kind);
        assert!(expected.len() > 8 && decoded(got.path(&got.objects[0]).to_str().unwrap(), kind) == expected, "{kind}");
    }
}

#[test]
fn codecs_have_tshark_s_values() {
    let cases = [
        (
            "h264-b-frames",
            "rtp.pt==96,h264",
            "h264.nal_unit_hdr h264.nal_nri h264.start.bit h264.level_id h264.num_ref_frames h264.time_scale",
        ),
        ("h265", "rtp.pt==96,h265", "h265.temporal_id h265.start.bit h265.end.bit"),
        ("mp2t", "udp.port==5004,mp2t", "mp2t.pid mp2t.cc mp2t.pusi mp2t.af.length mp2t.af.rai mp2t.af.pcr"),
    ];
    for (name, rule, names) in cases {
        let path = format!("captures/media/{name}.pcap");
        // tshark does not look inside the aggregation packets of H.265.
        let args = field_args(&path, "!(h265.nal_unit_type == 48)", names);
        let theirs = peer("tshark", &[&["-d", "udp.port==5004,rtp", "-d", rule], &args[..]].concat()).out;
        assert_eq!(dissect(&args), theirs, "{name}");
    }
}

#[test]
fn ffprobe_and_gstreamer_read_every_movie_without_a_warning() {
    for path in
        corpus::paths().iter().filter(|path| (path.contains("rtp") || path.contains("rtsp")) && is_of_jpeg(path))
    {
        let got = Extracted::from(path, &["--frames"]);
        let movie = got.path(got.objects.iter().find(|object| object["kind"] == "movie").unwrap());
        let whole = got.objects.iter().filter(|object| object["kind"] == "frame" && object["complete"] == true).count();
        let stream = &probe(movie.to_str().unwrap())[0];
        assert!(stream["nb_read_frames"].as_str().unwrap().parse::<usize>().unwrap() >= whole, "{path}");
        assert_eq!((stream["codec_name"].as_str(), stream["time_base"].as_str()), (Some("mjpeg"), Some("1/90000")));
        let source = format!("location={}", movie.display());
        let played =
            peer("gst-launch-1.0", &["-q", "filesrc", &source, "!", "qtdemux", "!", "jpegdec", "!", "fakesink"]);
        assert_eq!(played.out + &played.err, "", "{path}");
    }
}

#[test]
fn atom_values_match_ffprobe_s() {
    let pairs = [
        ("quicktime.stsd.format", "codec_tag_string"),
        ("quicktime.mdhd.time_scale", "time_base"),
        ("quicktime.mdhd.duration", "duration_ts"),
        ("quicktime.stsd.width", "width"),
        ("quicktime.stsd.height", "height"),
        ("quicktime.stsd.channels", "channels"),
        ("quicktime.stsd.sample_rate", "sample_rate"),
    ];
    for path in ["captures/movies/jpeg.mov", "captures/movies/three-tracks.mov"] {
        let finished = peer("ffprobe", &["-v", "error", "-show_streams", "-of", "json", path]);
        let streams = serde_json::from_str::<Value>(&finished.out).unwrap()["streams"].take();
        for (field, key) in pairs {
            let values = streams.as_array().unwrap().iter().filter_map(|stream| stream.get(key));
            let theirs: Vec<_> = values.map(|value| value.to_string().replace('"', "").replace("1/", "")).collect();
            assert_eq!(fields(path, field, field).join(","), theirs.join(","), "{path}: {field}");
        }
    }
}
