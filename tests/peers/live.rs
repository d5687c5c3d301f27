//! Live capture, on loopback in a network namespace of the test's own.
#![cfg(target_os = "linux")]

use crate::support::{Finished, PROGRAM, Random, Scratch, command, finish};

/// Waits for the capture to begin, then downloads `big.bin` over HTTP.
const DOWNLOAD: &str = r#"
until grep -q 'capturing on' said; do kill -0 $pid || exit 9; sleep 0.05; done
python3 -c '
import http.server, threading, urllib.request
server = http.server.HTTPServer(("127.0.0.1", 8000), http.server.SimpleHTTPRequestHandler)
threading.Thread(target=server.handle_request).start()
urllib.request.build_opener(urllib.request.ProxyHandler({})).open("http://127.0.0.1:8000/big.bin").read()' 2>/dev/null
"#;

/// Runs `script` in `scratch`, where only loopback exists. `capture` starts dissect with only `helper` on its PATH.
fn isolated(scratch: &Scratch, helper: &str, script: &str) -> Finished {
    let prelude = format!(
        r#"set -m; ip link set lo up; mkdir bin; [ -z "{helper}" ] || ln -s "$(command -v {helper})" bin/
        capture() {{ PATH=$PWD/bin exec {PROGRAM} "$@" 2>said; }}
        "#
    );
    // tcpdump gives up being root, which only the real one can.
    let namespaces = if rustix::process::geteuid().is_root() { "-n" } else { "-rn" };
    finish(command("unshare", &[namespaces, "bash", "-c", &(prelude + script)]).current_dir(scratch.path("")))
}

fn said(scratch: &Scratch) -> String {
    std::fs::read_to_string(scratch.path("said")).unwrap_or_default()
}

#[test]
fn ctrl_c_right_after_a_download_loses_none_of_it() {
    let mut random = Random(1);
    let content: Vec<u8> = (0..2_000_000).map(|_| random.below(256) as u8).collect();
    for (helper, interface) in [("dumpcap", "lo"), ("tcpdump", "lo"), ("", "lo"), ("", "any")] {
        let scratch = Scratch::new();
        scratch.write("big.bin", &content);
        let script = format!("capture -i {interface} -w live.pcapng & pid=$! {DOWNLOAD} kill -INT -$pid; wait $pid");
        assert_eq!(isolated(&scratch, helper, &script).status, 0, "{helper}: {}", said(&scratch));
        let extracted = crate::support::Extracted::from(&scratch.path("live.pcapng"), &[]);
        let [object] = &extracted.objects[..] else { panic!("{helper}: {}", said(&scratch)) };
        assert!(object["complete"] == true && extracted.bytes(object) == content, "{helper}: {object}");
    }
}

#[test]
fn a_filter_a_count_and_a_duration_are_obeyed() {
    for helper in ["dumpcap", "tcpdump"] {
        let scratch = Scratch::new();
        scratch.write("big.bin", "small");
        let script = format!("capture -i lo -f 'src port 8000' -c 2 -e tcp.srcport & pid=$! {DOWNLOAD} wait $pid");
        assert_eq!(isolated(&scratch, helper, &script).out, "8000\n8000\n", "{helper}: {}", said(&scratch));
    }
    for helper in ["dumpcap", ""] {
        let scratch = Scratch::new();
        assert_eq!(isolated(&scratch, helper, "capture -i lo -a duration:0.2").status, 0);
        assert!(said(&scratch).contains("0 packets captured"), "{}", said(&scratch));
    }
}

#[test]
fn what_stands_in_the_way_is_said() {
    let unprivileged = format!("PATH=$PWD/bin exec $(command -v unshare) -U {PROGRAM} -i lo 2>said");
    let cases = [
        ("", "capture -i lo -f tcp", "need dumpcap or tcpdump"),
        ("", "capture -i absent0", "no such interface"),
        ("dumpcap", "capture -i absent0", "no such interface"),
        ("dumpcap", "capture -i lo -f 'tcp.port == 80'", "-Y a display filter"),
        ("", &unprivileged, "use sudo"),
        ("dumpcap", &unprivileged, "use sudo"),
    ];
    for (helper, script, message) in cases {
        let scratch = Scratch::new();
        assert_eq!(isolated(&scratch, helper, script).status, 2, "{script}: {}", said(&scratch));
        assert!(said(&scratch).contains(message), "{script}: {}", said(&scratch));
    }
    assert_eq!(isolated(&Scratch::new(), "", "capture -D").out, "1. lo\n2. any\n");
}
