use serde_json::Value;

use crate::peer;
use crate::support::{Extracted, corpus, fields};

fn probe(path: &str) -> Value {
    let finished = peer("ffprobe", &["-v", "warning", "-count_frames", "-show_streams", "-of", "json", path]);
    assert_eq!(finished.err, "", "{path}");
    serde_json::from_str::<Value>(&finished.out).unwrap()["streams"].take()
}

#[test]
fn ffprobe_and_gstreamer_read_every_movie_without_a_warning() {
    for path in corpus::paths().iter().filter(|path| path.contains("rtp") || path.contains("rtsp")) {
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
