//! Every committed capture: its snapshots, and the content that it is known to carry.

use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::snapshot;
use crate::support::corpus::{self, stem};
use crate::support::{Extracted, assert_current, dissect, fields, recipes, root};

#[test]
fn built_captures_follow_their_recipes() {
    recipes::all().iter().for_each(|(path, content)| assert_current(path, content));
}

#[test]
fn the_list_names_every_capture() {
    let listed = corpus::paths();
    for folder in root().join("captures").read_dir().unwrap().flatten().filter(|entry| entry.path().is_dir()) {
        for entry in folder.path().read_dir().unwrap() {
            let path = format!("captures/{}/{}", folder.file_name().display(), entry.unwrap().file_name().display());
            let is_companion = [".json", ".sh", ".tsv", ".keys"].iter().any(|ending| path.ends_with(ending));
            assert!(listed.contains(&path) || is_companion, "{path} is not listed");
        }
    }
}

#[test]
fn reports() {
    for path in corpus::paths() {
        snapshot("reports", stem(&path), &dissect(&["report", &path]));
    }
}

#[test]
fn packet_lists() {
    for name in ["everyday", "tunnels", "imp-rfc753-examples", "ip-rfc791-appendix-a", "ftp-tenex-xtp", "ppp-comes-up"]
    {
        snapshot("lists", name, &dissect(&["-r", &format!("captures/built/{name}.pcap")]));
    }
    snapshot("lists", "flows", &dissect(&["flows", corpus::TOUR]));
}

#[test]
fn trees() {
    let cases = [
        ("built/imp-rfc753-examples.pcap", "imp", "imp"),
        ("built/ip-options-rfc791.pcap", "ip", "ip"),
        ("built/everyday.pcap", "dns || dhcp || ntp || http || tls", "dns,dhcp,ntp,http,tls"),
        ("built/ppp-comes-up.pcap", "frame.number in {2, 5, 7, 11}", "ppp,lcp,chap,ipcp"),
        ("built/ftp-tenex-xtp.pcap", "xtp", "xtp"),
        ("recorded/rtp-gstreamer-restart.pcap", "frame.number == 1", "frame,eth,ip,udp,rtp,jpeg"),
        ("movies/jpeg.mov", "quicktime", "quicktime"),
    ];
    for (path, filter, protocols) in cases {
        snapshot("trees", stem(path), &dissect(&["-r", &format!("captures/{path}"), "-Y", filter, "-O", protocols]));
    }
}

#[test]
fn ladders() {
    for name in ["ppp-comes-up", "ppp-auth-fails", "ppp-never-converges"] {
        snapshot("ladders", name, &dissect(&["follow", &format!("captures/built/{name}.pcap"), "ppp:0"]));
    }
}

#[test]
fn known_content_comes_back() {
    let mut checked = 0;
    for path in corpus::paths() {
        let Ok(truth) = std::fs::read(root().join(&path).with_extension("json")) else { continue };
        let truth: Value = serde_json::from_slice(&truth).unwrap();
        let options = truth["extract"].as_array().into_iter().flatten().filter_map(Value::as_str);
        let got = Extracted::from(&path, &options.collect::<Vec<_>>());
        let each = |key: &str| truth[key].as_array().cloned().unwrap_or_default();
        let named = |name: &Value| got.objects.iter().filter(|object| object["name"] == *name).collect::<Vec<_>>();
        for file in each("files") {
            let whole = named(&file["name"]).into_iter().find(|object| object["complete"] == true);
            let bytes = got.bytes(whole.unwrap_or_else(|| panic!("{path}: {} is not complete", file["name"])));
            let hash: String = Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect();
            assert_eq!(file["sha256"], hash, "{path}");
        }
        for name in each("partial") {
            assert!(
                !named(&name).is_empty() && named(&name).iter().all(|object| object["complete"] == false),
                "{path}"
            );
        }
        for mail in each("mail") {
            assert!(named(&mail["subject"]).iter().any(|object| object["kind"] == "mail"), "{path}");
        }
        for (name, values) in truth["fields"].as_object().into_iter().flatten() {
            let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
            let expected: Vec<_> = values.as_array().unwrap().iter().map(plain).collect();
            assert_eq!(fields(&path, name, name).join(","), expected.join(","), "{path}: {name}");
        }
        checked += 1;
    }
    assert!(checked > 25);
}

#[test]
fn two_recordings_of_one_script_give_the_same_stable_report() {
    let [one, other] = [1, 2].map(|run| format!("captures/recorded/ftp-script-{run}.pcap"));
    assert_ne!(dissect(&["flows", &one]), dissect(&["flows", &other]));
    for format in ["text", "markdown", "json"] {
        let stable = |path| dissect(&["report", "--stable", "-T", format, path]);
        assert_eq!(stable(&one), stable(&other));
    }
    snapshot("reports", "stable", &dissect(&["report", "--stable", &one]));
}
