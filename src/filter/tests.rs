use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

static REGISTRY: std::sync::LazyLock<Registry> = std::sync::LazyLock::new(dissect_protocols::registry);

/// Whether a filter of constant comparisons holds.
fn holds(text: &str) -> bool {
    let filter = Filter::compile(text, &REGISTRY).unwrap_or_else(|error| panic!("{text}: {error}"));
    let info = dissect_core::FrameInfo { number: 1, ..Default::default() };
    let interface = Default::default();
    let frame = dissect_core::Frame { info: &info, interface: &interface, data: b"" };
    let mut wanted = Wanted::NOTHING;
    filter.want(&REGISTRY, &mut wanted);
    let mut analyzer = dissect_core::Analyzer::new(REGISTRY.clone().into(), Default::default());
    let mut observer = dissect_core::Unobserved;
    let mut ahead = dissect_core::Unobserved;
    filter.matches(frame.data, analyzer.dissect(frame, &wanted, None, &mut observer, &mut ahead))
}

/// A filter about frame 1, how tightly it binds, and whether it holds.
fn logic() -> impl Strategy<Value = (String, u8, bool)> {
    let leaf = (0..3_u32, 0..4_usize).prop_map(|(number, relation)| {
        let (word, truth) =
            [("==", number == 1), ("ne", number != 1), ("<", 1 < number), ("ge", 1 >= number)][relation];
        (format!("frame.number {word} {number:#x}"), 4, truth)
    });
    let within = |(text, binding, _): &(String, u8, bool), least| {
        if *binding < least { format!("({text})") } else { text.clone() }
    };
    leaf.prop_recursive(5, 30, 2, move |inner| {
        (inner.clone(), inner, 0..4_u8, 0..2_usize).prop_map(move |(left, right, binding, spelling)| {
            let word = [["or", "||"], ["xor", "^^"], ["and", "&&"], ["not", "!"]][usize::from(binding)][spelling];
            let truth = [left.2 | right.2, left.2 ^ right.2, left.2 & right.2, !right.2][usize::from(binding)];
            let first = if binding == 3 { String::new() } else { within(&left, binding) };
            (format!("{first} {word} {}", within(&right, binding)), binding, truth)
        })
    })
}

fn token_soup() -> impl Strategy<Value = String> {
    let tokens = r#"ip.src tcp.port frame eth.src http.host frame.time len( count( upper( string( ( ) [ ] { } , : - + * / % & # .. == !== <= in contains matches and not 1 0x 1.5 99999999999999999999 10.0.0.0/8 ::1 aa:bb "a" "\x" "( 'é' r"#;
    let token = proptest::sample::select(tokens.split(' ').collect::<Vec<_>>());
    proptest::collection::vec((token, any::<bool>()), 0..9).prop_map(|tokens| {
        tokens.into_iter().flat_map(|(token, spaced)| [token, if spaced { " " } else { "" }]).collect()
    })
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn logic_follows_wireshark_s_precedence((text, _, truth) in logic()) {
        prop_assert_eq!(holds(&text), truth, "{}", text);
    }

    #[test]
    fn arithmetic_follows_the_usual_precedence(a in 1..50_u32, b in 1..50_u32, c in 1..50_u32) {
        let plain = 1 + a * b - c % a;
        let braced = (1 + a) * b / c;
        let text = format!("frame.number + {a} * {b} - {c} % {a} == {plain} && {{frame.number + {a}}} * {b} / {c} == {braced}");
        prop_assert!(holds(&text), "{}", text);
    }
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn any_text_compiles_or_gets_an_error_with_a_message(text in prop_oneof![token_soup(), "\\PC{0,20}"]) {
        if let Err(error) = Filter::compile(&text, &REGISTRY) {
            prop_assert!(!error.message.is_empty() && error.to_string().contains(&error.message));
        }
    }
}

#[test]
fn values_that_would_be_misread_are_refused() {
    for text in [r#"frame.time > "20231115""#, r#"eth.src contains "02:00""#, r#"frame matches "a++""#] {
        assert!(Filter::compile(text, &REGISTRY).is_err(), "{text}");
    }
}

#[test]
fn depth_and_regex_size_have_limits() {
    let nested = |depth| format!("{}frame{}", "(".repeat(depth), ")".repeat(depth));
    assert!(holds(&nested(MOST_DEPTH / 2)));
    for text in [nested(100_000), "!".repeat(100_000) + "ip", r#"frame matches "((a{999}){999}){999}""#.to_owned()] {
        assert!(Filter::compile(&text, &REGISTRY).is_err());
    }
    assert!(holds(&["frame.number == 1"; 5000].join(" && ")));
}
