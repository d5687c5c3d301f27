//! The manual stays true: its commands run, and its references are current.

use crate::support::{PROGRAM, Scratch, assert_current, dissect, finish, root, run};

fn pages() -> Vec<String> {
    let docs = root().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths.chain([root().join("README.md")]).map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// Runs each `$` line of a page's `console` blocks, beside the files that its `toml` blocks name.
/// The lines shown under a command must be in its output, where `...` stands for any.
#[test]
#[cfg(unix)]
fn commands_run_and_print_what_is_shown() {
    let search_path =
        format!("{}:{}", std::path::Path::new(PROGRAM).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut count = 0;
    for page in pages() {
        let scratch = Scratch::new();
        std::os::unix::fs::symlink(root().join("captures"), scratch.path("captures")).unwrap();
        for (name, content) in blocks(&page, "toml").filter_map(|block| block.strip_prefix("# ")?.split_once('\n')) {
            scratch.write(name, content);
        }
        let transcript = format!("\n{}", blocks(&page, "console").collect::<String>());
        for step in transcript.split("\n$ ").skip(1) {
            let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
            let mut shell = crate::support::command("sh", &["-c", line]);
            let finished = finish(shell.current_dir(scratch.path("")).env("PATH", &search_path));
            let expected = if line.contains("# fails") { 1 } else { 0 };
            assert_eq!(finished.status, expected, "{line}\n{}{}", finished.out, finished.err);
            for shown in shown.lines().filter(|shown| *shown != "...") {
                assert!(finished.out.contains(shown), "{line} does not print {shown:?}:\n{}", finished.out);
            }
            count += 1;
        }
    }
    assert!(count > 20);
}

#[test]
fn the_field_reference_is_current() {
    let heading = "# Fields\n\nEvery protocol, field and finding, as `dissect fields` prints them. `dissect fields --values NAME` adds value names.";
    assert_current("docs/fields.md", format!("{heading}\n\n```text\n{}```\n", dissect(&["fields"])).as_bytes());
}

#[test]
fn every_limit_is_documented_with_its_value() {
    let (page, help) = (include_str!("../../docs/limits.md"), run(&["--limit", "help", "-r", "-"]));
    let help = help.out + &help.err;
    assert!(help.lines().count() > 10);
    help.lines().skip(1).for_each(|line| assert!(page.contains(line.trim()), "{line}"));
}

#[test]
fn the_worked_example_is_the_one_that_is_compiled() {
    let page = include_str!("../../docs/adding-a-protocol.md");
    assert_eq!(blocks(page, "rust").next(), Some(include_str!("../../docs/example-plugin/src/main.rs")));
}
