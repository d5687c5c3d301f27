//! The shape of the source: no import circle between folders.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use regex::Regex;

use crate::support::root;

/// Which of a module's children each child imports.
type Imports = BTreeMap<String, BTreeSet<String>>;

fn sources(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flatten().flat_map(|entry| sources(&entry.path())).collect(),
        Err(_) => Vec::from_iter(path.extension().is_some_and(|extension| extension == "rs").then(|| path.to_owned())),
    }
}

/// A file's code, without comments or tests.
fn code(path: &Path) -> String {
    let text = std::fs::read_to_string(path).unwrap();
    let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

/// The first name of each path that follows `prefix`, as in `prefix::one::two` or `prefix::{one, other::two}`.
fn names_after(prefix: &str, code: &str) -> Vec<String> {
    let is_in_name = |character: char| character.is_alphanumeric() || character == '_';
    let first_name = |path: &str| path.trim_start().chars().take_while(|character| is_in_name(*character)).collect();
    let prefix = format!("{prefix}::");
    let starts =
        code.match_indices(&prefix).filter(|(at, _)| !code[..*at].ends_with(|last| last == ':' || is_in_name(last)));
    let paths = starts.map(|(at, _)| &code[at + prefix.len()..]).flat_map(|rest| match rest.strip_prefix('{') {
        Some(group) => group.split(';').next().unwrap().split([',', '{']).collect(),
        None => vec![rest],
    });
    paths.map(first_name).collect()
}

/// For the module `path` of the crate in `source`. A name that its root file exports counts for the child that has it.
fn imports(source: &str, path: &[&str]) -> Imports {
    let folder = root().join(source).join(path.join("/"));
    let top = folder.join(if path.is_empty() { "lib.rs" } else { "mod.rs" });
    let mut owners = BTreeMap::new();
    for export in Regex::new(r"pub use (?:self::)?(\w+)::([^;]*);").unwrap().captures_iter(&code(&top)) {
        let names = export[2].rsplit('{').next().unwrap().split(',').map(|name| name.rsplit(':').next().unwrap());
        owners.extend(names.map(|name| (name.trim_matches([' ', '\n', '}']).to_owned(), export[1].to_owned())));
    }
    let mut imports = Imports::new();
    for file in sources(&folder).into_iter().filter(|file| *file != top) {
        let parts: Vec<_> = file
            .strip_prefix(&folder)
            .unwrap()
            .with_extension("")
            .iter()
            .map(|part| part.display().to_string())
            .collect();
        let depth = parts.len() - usize::from(parts.last().unwrap() == "mod");
        let prefixes = [[&["crate"], path].concat().join("::"), vec!["super"; depth].join("::")];
        let code = code(&file);
        let names = prefixes.iter().flat_map(|prefix| names_after(prefix, &code));
        let children = names.map(|name| owners.get(&name).cloned().unwrap_or(name));
        imports.entry(parts[0].clone()).or_default().extend(children.filter(|child| *child != parts[0]));
    }
    imports
}

/// What is left after taking away, again and again, all that imports none of the rest or that none of the rest imports.
fn circles(mut imports: Imports) -> Imports {
    loop {
        let left: BTreeSet<_> = imports.keys().cloned().collect();
        imports.values_mut().for_each(|imported| imported.retain(|name| left.contains(name)));
        let imported: BTreeSet<_> = imports.values().flatten().cloned().collect();
        imports.retain(|name, its_own| !its_own.is_empty() && imported.contains(name));
        if imports.len() == left.len() {
            return imports;
        }
    }
}

#[test]
fn no_folder_imports_in_a_circle() {
    let modules: [(&str, &[&str]); 4] = [
        ("src", &[]),
        ("dissectors/core/src", &[]),
        ("dissectors/protocols/src", &[]),
        ("dissectors/protocols/src", &["files", "ftp"]),
    ];
    for (source, path) in modules {
        let mut imports = imports(source, path);
        // It only gathers names for the others.
        imports.remove("prelude");
        assert!(imports.values().flatten().filter(|name| imports.contains_key(*name)).count() > 8, "{source} {path:?}");
        assert_eq!(circles(imports), Imports::new(), "{source} {path:?}");
    }
}

#[test]
fn a_circle_is_found() {
    let graph =
        |edges: &[(&str, &str)]| edges.iter().map(|(from, to)| (from.to_string(), [to.to_string()].into())).collect();
    assert_eq!(circles(graph(&[("a", "b"), ("b", "c"), ("c", "b")])), graph(&[("b", "c"), ("c", "b")]));
    assert_eq!(names_after("crate", "use crate::{one, two::Three};\ncrate::four::f()"), ["one", "two", "four"]);
}
