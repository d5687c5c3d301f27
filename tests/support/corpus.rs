//! The committed captures, as `captures/list.tsv` names them.

pub fn paths() -> Vec<String> {
    let rows = include_str!("../../captures/list.tsv").lines().skip(1);
    rows.map(|row| format!("captures/{}", row.split('\t').next().unwrap())).collect()
}

/// Those in the pcap format.
pub fn pcaps() -> Vec<String> {
    paths().into_iter().filter(|path| path.ends_with(".pcap")).collect()
}

pub fn stem(path: &str) -> &str {
    std::path::Path::new(path).file_stem().unwrap().to_str().unwrap()
}

pub const TOUR: &str = "captures/tour.pcapng";
