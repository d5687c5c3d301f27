//! Which frames the list has, and in what order. A frame is known by its place: its number less one.

use std::sync::Arc;

/// Cheap to copy, so that work in the background can take it along.
#[derive(Clone, Default)]
pub struct Rows {
    /// How many frames are indexed.
    pub frames: u32,
    /// Those that match the filter so far, if there is one.
    pub matches: Option<Arc<Vec<u32>>>,
    /// The rows there were when they were last sorted. Later ones follow them.
    pub sorted: Arc<Vec<u32>>,
    pub reversed: bool,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.matches.as_ref().map_or(self.frames as usize, |matches| matches.len())
    }

    pub fn add_matches(&mut self, more: Vec<u32>) {
        Arc::make_mut(self.matches.get_or_insert_default()).extend(more);
    }

    pub fn has(&self, place: u32) -> bool {
        self.matches.as_ref().map_or(place < self.frames, |matches| matches.binary_search(&place).is_ok())
    }

    fn flip(&self, row: usize) -> Option<usize> {
        if self.reversed { self.len().checked_sub(row + 1) } else { Some(row).filter(|row| *row < self.len()) }
    }

    pub fn place(&self, row: usize) -> Option<u32> {
        let row = self.flip(row)?;
        self.sorted
            .get(row)
            .copied()
            .or_else(|| self.matches.as_ref().map_or(Some(row as u32), |matches| matches.get(row).copied()))
    }

    /// The row of a frame. If it has none, the error is the row of the next that is shown.
    pub fn row(&self, place: u32) -> Result<usize, usize> {
        let unsorted = match &self.matches {
            Some(matches) => matches.binary_search(&place),
            None if place < self.frames => Ok(place as usize),
            None => Err(self.len()),
        };
        let shown = |row: usize| self.flip(row.min(self.len().saturating_sub(1))).unwrap_or(0);
        unsorted.map(|row| shown(self.sorted.iter().position(|sorted| *sorted == place).unwrap_or(row))).map_err(shown)
    }

    pub fn in_capture_order(&self) -> Vec<u32> {
        self.matches.as_deref().cloned().unwrap_or_else(|| (0..self.frames).collect())
    }
}
