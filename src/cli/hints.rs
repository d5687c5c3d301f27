//! What to do instead of the tshark options that dissect lacks.

const HINTS: &[(&[&str], &str)] = &[
    (&["-L", "-y", "-I", "-b"], "leave that to dumpcap, and pipe its capture in: dumpcap -i wlan0 -I -w - | dissect -"),
    (&["-C"], "dissect has no profiles; set each preference with -o"),
    (&["--hexdump"], "-x has one layout"),
    (&["-W"], "dissect writes no names into captures"),
    (&["-X"], "dissect has no Lua"),
    (&["-K"], "dissect does not decrypt Kerberos; for TLS, use --keylog"),
    (&["-M"], "dissect's memory stays flat by itself; leave -M out"),
    (&["-U", "--export-tls-session-keys"], "dissect exports only files: see --export-objects and `dissect extract`"),
];

pub fn for_option(option: &str) -> Option<&'static str> {
    HINTS.iter().find(|(options, _)| options.contains(&option)).map(|(_, hint)| *hint)
}
