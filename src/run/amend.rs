//! Taking out of a dissection what the user's preferences switch off.

use dissect_core::{Dissection, EXPERT, FieldKey, RoughSet, Value};

/// The values of `*.checksum.status` up to this one say that it was checked.
const GOOD: u64 = 1;
const UNVERIFIED: u64 = 2;

#[derive(Clone, Default)]
pub struct Amendments {
    /// `tcp.checksum`, for each protocol whose checksum is to count as not checked.
    unchecked: Vec<String>,
    statuses: Vec<FieldKey>,
    dropped: Vec<FieldKey>,
    touched: RoughSet,
}

impl Amendments {
    pub fn leave_unchecked(&mut self, protocol: &str) {
        let status = FieldKey::of(&format!("{protocol}.checksum.status"));
        self.unchecked.push(format!("{protocol}.checksum"));
        self.statuses.push(status);
        self.touched = self.touched.with(status).with(EXPERT.def.key);
    }

    pub fn drop_field(&mut self, name: &str) {
        self.dropped.push(FieldKey::of(name));
        self.touched = self.touched.with(FieldKey::of(name));
    }

    #[inline]
    pub fn apply(&self, dissection: &mut Dissection) {
        if dissection.may_have(self.touched) {
            self.amend(dissection);
        }
    }

    #[inline(never)]
    fn amend(&self, dissection: &mut Dissection) {
        let records = &mut dissection.records;
        let mut index = 0;
        while let Some(record) = records.get_mut(index) {
            let def = record.def;
            if self.statuses.contains(&def.key) && matches!(record.value, Value::Unsigned(..=GOOD)) {
                record.value = Value::Unsigned(UNVERIFIED);
            }
            let is_unchecked = |prefix: &String| def.name.starts_with(prefix);
            if def.severity().is_some() && index > 0 && self.unchecked.iter().any(is_unchecked) {
                // A finding has its heading before it, and its message and severity beside it.
                let depth = record.depth;
                let end = index + records[index..].iter().take_while(|next| next.depth >= depth).count();
                index -= 1;
                records.drain(index..end);
            } else if self.dropped.contains(&def.key) {
                records.remove(index);
            } else {
                index += 1;
            }
        }
    }
}
