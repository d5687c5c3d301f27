//! The committed captures, as the `list.tsv` files under `captures` name them.

pub fn paths() -> Vec<String> {
    let mut folders: Vec<_> = super::root().join("captures").read_dir().unwrap().flatten().collect();
    folders.sort_by_key(std::fs::DirEntry::file_name);
    let folders = folders.iter().map(|folder| format!("captures/{}", folder.file_name().display()));
    std::iter::once("captures".to_owned()).chain(folders).flat_map(|folder| listed_in(&folder)).collect()
}

fn listed_in(folder: &str) -> Vec<String> {
    let list = std::fs::read_to_string(super::root().join(folder).join("list.tsv")).unwrap_or_default();
    list.lines().skip(1).map(|row| format!("{folder}/{}", row.split('\t').next().unwrap())).collect()
}

/// Those in the pcap format.
pub fn pcaps() -> Vec<String> {
    paths().into_iter().filter(|path| path.ends_with(".pcap")).collect()
}

pub fn stem(path: &str) -> &str {
    std::path::Path::new(path).file_stem().unwrap().to_str().unwrap()
}

pub const TOUR: &str = "captures/tour.pcapng";
