//! The example tables of ITU-T T.81 annex K, which RFC 2435 makes the only ones.

/// Tables K.1 and K.2, in natural order.
#[rustfmt::skip]
const QUANTIZERS: [[u8; 64]; 2] = [
    [
        16, 11, 10, 16, 24, 40, 51, 61,  12, 12, 14, 19, 26, 58, 60, 55,  14, 13, 16, 24, 40, 57, 69, 56,
        14, 17, 22, 29, 51, 87, 80, 62,  18, 22, 37, 56, 68, 109, 103, 77,  24, 35, 55, 64, 81, 104, 113, 92,
        49, 64, 78, 87, 103, 121, 120, 101,  72, 92, 95, 98, 112, 100, 103, 99,
    ],
    [
        17, 18, 24, 47, 99, 99, 99, 99,  18, 21, 26, 66, 99, 99, 99, 99,  24, 26, 56, 99, 99, 99, 99, 99,
        47, 66, 99, 99, 99, 99, 99, 99,  99, 99, 99, 99, 99, 99, 99, 99,  99, 99, 99, 99, 99, 99, 99, 99,
        99, 99, 99, 99, 99, 99, 99, 99,  99, 99, 99, 99, 99, 99, 99, 99,
    ],
];

/// Both quantization tables for a Q from 1 to 99 (RFC 2435 section 4.2), in the zig-zag order of a JPEG file.
pub fn for_quality(quality: u8) -> Vec<u8> {
    let quality = u32::from(quality.clamp(1, 99));
    let scale = if quality < 50 { 5000 / quality } else { 200 - 2 * quality };
    // Zig-zag walks the diagonals in turn, down the odd ones and up the even ones.
    let mut order: [usize; 64] = std::array::from_fn(|index| index);
    order.sort_by_key(|index| {
        (index / 8 + index % 8, if (index / 8 + index % 8) % 2 == 1 { index / 8 } else { index % 8 })
    });
    QUANTIZERS
        .iter()
        .flat_map(|table| order.map(|index| ((u32::from(table[index]) * scale + 50) / 100).clamp(1, 255) as u8))
        .collect()
}

/// A Huffman table as a DHT segment has it.
pub struct Huffman {
    /// The class in the high four bits, and the table's number in the low.
    pub id: u8,
    /// How many codes there are of each length from 1 to 16.
    pub counts: [u8; 16],
    /// The symbols with codes shorter than 16 bits, in order of their codes.
    short: &'static [u8],
}

impl Huffman {
    /// In the AC tables, all other symbols have 16-bit codes and come in order of value.
    pub fn symbols(&self) -> impl Iterator<Item = u8> {
        let long = (0..=255_u8)
            .filter(|symbol| self.id >> 4 == 1 && (1..=10).contains(&(symbol & 15)) && !self.short.contains(symbol));
        self.short.iter().copied().chain(long)
    }
}

const DC_SYMBOLS: &[u8] = &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];

/// Tables K.3 to K.6: DC and AC for luminance, then for chrominance.
#[rustfmt::skip]
pub static HUFFMAN: [Huffman; 4] = [
    Huffman { id: 0x00, counts: [0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0], short: DC_SYMBOLS },
    Huffman { id: 0x10, counts: [0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125], short: &[
        0x01, 0x02, 0x03, 0x00, 0x04, 0x11, 0x05, 0x12, 0x21, 0x31, 0x41, 0x06, 0x13, 0x51, 0x61, 0x07, 0x22, 0x71, 0x14,
        0x32, 0x81, 0x91, 0xa1, 0x08, 0x23, 0x42, 0xb1, 0xc1, 0x15, 0x52, 0xd1, 0xf0, 0x24, 0x33, 0x62, 0x72, 0x82,
    ] },
    Huffman { id: 0x01, counts: [0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0], short: DC_SYMBOLS },
    Huffman { id: 0x11, counts: [0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119], short: &[
        0x00, 0x01, 0x02, 0x03, 0x11, 0x04, 0x05, 0x21, 0x31, 0x06, 0x12, 0x41, 0x51, 0x07, 0x61, 0x71, 0x13, 0x22, 0x32,
        0x81, 0x08, 0x14, 0x42, 0x91, 0xa1, 0xb1, 0xc1, 0x09, 0x23, 0x33, 0x52, 0xf0, 0x15, 0x62, 0x72, 0xd1, 0x0a, 0x16,
        0x24, 0x34, 0xe1, 0x25, 0xf1,
    ] },
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn q_50_is_annex_k_in_zig_zag_order() {
        assert_eq!(for_quality(50)[..10], [16, 11, 12, 14, 12, 10, 16, 14, 13, 14]);
    }

    #[test]
    fn each_huffman_table_has_a_symbol_for_every_code() {
        for table in &HUFFMAN {
            assert_eq!(table.symbols().count(), table.counts.iter().map(|count| usize::from(*count)).sum());
        }
    }
}
