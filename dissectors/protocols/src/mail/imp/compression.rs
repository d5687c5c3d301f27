//! Basic compression (appendix B).

/// Expands the compression unit that `bytes` start with, and returns its length. Returns the length needed if it is not all here.
pub fn expand_unit(bytes: &[u8], out: &mut Vec<u8>) -> Result<usize, usize> {
    let flag = bytes[0];
    let count = usize::from(bytes[0] & 0x3f);
    let length = match flag >> 6 {
        0 | 1 => 1 + usize::from(flag),
        2 => 2,
        _ => 1,
    };
    let data = bytes.get(1..length).ok_or(length)?;
    if flag < 0x80 {
        out.extend_from_slice(data)
    } else {
        out.resize(out.len() + count, data.first().copied().unwrap_or(0))
    }
    Ok(length)
}
