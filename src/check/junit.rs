//! Verdicts as JUnit XML, which CI servers show as tests.

use super::Verdict;

fn escape(text: &str) -> String {
    let allowed = text.replace(
        |character: char| (character.is_control() && character != '\n') || matches!(character, '\u{fffe}' | '\u{ffff}'),
        "?",
    );
    allowed.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub fn junit(suite: &str, verdicts: &[Verdict]) -> String {
    let suite = escape(suite);
    let failures = verdicts.iter().filter(|verdict| !verdict.passed).count();
    let case = |verdict: &Verdict| {
        let start = format!("    <testcase classname=\"{suite}\" name=\"{}\"", escape(&verdict.name));
        match verdict.passed {
            true => format!("{start}/>\n"),
            false => format!(
                "{start}>\n      <failure message=\"{}\">{}</failure>\n    </testcase>\n",
                escape(&verdict.summary),
                escape(&verdict.evidence.join("\n"))
            ),
        }
    };
    let counts = format!("tests=\"{}\" failures=\"{failures}\" errors=\"0\"", verdicts.len());
    let cases = verdicts.iter().map(case).collect::<String>();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite name=\"{suite}\" {counts}>\n{cases}  </testsuite>\n</testsuites>\n"
    )
}
