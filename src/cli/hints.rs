//! What to do instead of the tshark options that dissect lacks.

const HINTS: &[(&[&str], &str)] = &[
    (
        &["-i", "-D", "-L", "-p", "-s", "-B", "-I", "-a", "-b", "--interface"],
        "dissect does not capture; pipe a capture in: tcpdump -i eth0 -U -w - | dissect -",
    ),
    (
        &["-f"],
        "capture filters belong to tcpdump; to choose packets from a capture, use a display filter: -Y 'tcp.port == 21'",
    ),
    (
        &["-z", "-q", "-Q"],
        "statistics are commands: `dissect flows` for -z conv, `dissect follow` for -z follow, `dissect report` for -z io, expert and rtp,streams",
    ),
    (&["--export-objects"], "use `dissect extract CAPTURE -o DIR`"),
    (&["-R"], "use -Y for a display filter"),
    (&["-2"], "dissect makes one pass and needs no second; leave -2 out"),
    (
        &["-o", "-C"],
        "dissect has no preferences: reassembly and checksums are always on. See -d and --limit; `extract` and `export` take -o",
    ),
    (&["-G"], "use `dissect fields`"),
    (&["-N", "-W", "-H"], "dissect never looks names up"),
    (&["-j", "-J"], "choose fields with -e, or filter the JSON with jq"),
    (&["-X", "-K"], "dissect has no Lua and does not decrypt"),
    (
        &["--enable-heuristic", "--disable-heuristic", "--enable-protocol", "--disable-protocol"],
        "content is always recognised; to overrule that, use -d udp.port==5004,rtp or -d udp.port==5004,data",
    ),
];

pub fn for_option(option: &str) -> Option<&'static str> {
    HINTS.iter().find(|(options, _)| options.contains(&option)).map(|(_, hint)| *hint)
}
