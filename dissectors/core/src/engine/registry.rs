//! All known protocols and fields, and the tables that lead from one layer to the next.

use std::any::Any;
use std::sync::Arc;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::engine::protocol::Recognise;
use crate::{Claim, EXPERT, FieldDef, FieldKey, Hindsight, Limits, Numbering, Packet, Protocol, Table, Topic};

/// A protocol's place in one registry, small enough to keep as a fact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ProtocolId(u16);

#[derive(Clone)]
struct Dispatch {
    table: &'static Table,
    /// Protocol ids by number. 0 means none: that is the root's id, which no table names.
    numbers: Box<[u16; 1 << 16]>,
    forced: Vec<(std::ops::RangeInclusive<u16>, ProtocolId)>,
    recognisers: Vec<(&'static Protocol, Recognise)>,
}

#[derive(Clone)]
pub struct Registry {
    protocols: Vec<&'static Protocol>,
    ids: HashMap<FieldKey, ProtocolId>,
    fields: HashMap<FieldKey, &'static FieldDef>,
    tables: [Option<Dispatch>; Table::SLOTS],
    /// A bit for each table's slot.
    changed_tables: u32,
    pub limits: Limits,
    pub hindsight: Option<Arc<Hindsight>>,
    /// Set by a run that shows stream numbers.
    pub numbering: Option<Arc<Numbering>>,
    /// Tried before the root. It gives what the root would, or returns false having done nothing.
    pub fast_path: fn(&mut Packet) -> bool,
    /// Sees each frame after its dissectors, if anyone may read a diagnosis.
    pub examine: fn(&mut Packet),
    /// What the user told the protocols, each under its own type.
    settings: Vec<Arc<dyn Any + Send + Sync>>,
}

impl Registry {
    /// Starts a registry in which every frame is first given to `root`.
    pub fn new(root: &'static Protocol) -> Self {
        let mut registry = Self {
            protocols: Vec::new(),
            ids: HashMap::default(),
            fields: HashMap::default(),
            tables: Default::default(),
            changed_tables: 0,
            limits: Limits::default(),
            hindsight: None,
            numbering: None,
            fast_path: |_| false,
            examine: |_| {},
            settings: Vec::new(),
        };
        registry.add(root);
        registry.add(&EXPERT);
        registry
    }

    /// Adds a protocol. Its claims on numbers replace earlier ones, and it replaces one of its name that is not decoded.
    pub fn add(&mut self, protocol: &'static Protocol) {
        let stub = self.protocols.iter().position(|known| *known == protocol && !known.is_decoded());
        let id = stub.unwrap_or(self.protocols.len()) as u16;
        match stub {
            Some(index) => {
                self.withdraw(index);
                self.protocols[index] = protocol;
            }
            None => self.protocols.push(protocol),
        }
        self.ids.entry(protocol.def.key).or_insert(ProtocolId(id));
        for field in std::iter::once(&protocol.def).chain(protocol.fields()) {
            self.fields.entry(field.key).or_insert(field);
        }
        for claim in protocol.claims {
            match *claim {
                Claim::Numbers(table, numbers) => {
                    let dispatch = self.dispatch_mut(table);
                    numbers.iter().for_each(|&number| dispatch.numbers[usize::from(number)] = id);
                }
                Claim::Content(table, recognise) => self.dispatch_mut(table).recognisers.push((protocol, recognise)),
            }
        }
    }

    /// Takes back a protocol's name and its numbers.
    fn withdraw(&mut self, index: usize) {
        let protocol = self.protocols[index];
        self.fields.remove(&protocol.def.key);
        for claim in protocol.claims {
            let Claim::Numbers(table, numbers) = *claim else { continue };
            let ids = &mut self.dispatch_mut(table).numbers;
            for number in numbers.iter().map(|number| usize::from(*number)) {
                if usize::from(ids[number]) == index {
                    ids[number] = 0;
                }
            }
        }
    }

    /// Gives to `instead` whatever a number or an announcement names as `protocol`, whose fields stay known.
    /// Returns false if it is reached in neither way, but called by another.
    pub fn disable(&mut self, protocol: &Protocol, instead: &'static Protocol) -> bool {
        if protocol.claims.is_empty() {
            return false;
        }
        let id = self.id_of(protocol);
        for dispatch in self.tables.iter_mut().flatten() {
            dispatch.numbers.iter_mut().filter(|number| **number == id.0).for_each(|number| *number = 0);
            dispatch.recognisers.retain(|(known, _)| *known != protocol);
        }
        self.changed_tables = u32::MAX;
        self.protocols[usize::from(id.0)] = instead;
        true
    }

    /// Stops `protocol` from being known by its content in `table`.
    pub fn stop_recognising(&mut self, table: &'static Table, protocol: &Protocol) {
        self.dispatch_mut(table).recognisers.retain(|(known, _)| *known != protocol);
    }

    pub fn recognises(&self, table: &Table, protocol: &Protocol) -> bool {
        self.recognisers(table).iter().any(|(known, _)| *known == protocol)
    }

    /// Keeps an option for the protocol that knows its type, in place of any earlier one.
    pub fn set<S: Any + Send + Sync>(&mut self, setting: S) {
        self.settings.insert(0, Arc::new(setting));
    }

    pub fn setting<S: Any>(&self) -> Option<&S> {
        self.settings.iter().find_map(|setting| setting.downcast_ref())
    }

    /// The sections that a report can have, in order.
    pub fn topics(&self) -> Vec<Topic> {
        let mut topics: Vec<_> = self.protocols().filter_map(|protocol| protocol.topic).collect();
        topics.sort();
        topics.dedup();
        topics
    }

    /// Decodes `numbers` of `table` as `protocol`, whatever else would claim them.
    pub fn force(&mut self, table: &'static Table, numbers: std::ops::RangeInclusive<u16>, protocol: &Protocol) {
        let id = self.id_of(protocol);
        let dispatch = self.dispatch_mut(table);
        numbers.clone().for_each(|number| dispatch.numbers[usize::from(number)] = id.0);
        dispatch.forced.insert(0, (numbers, id));
    }

    fn dispatch_mut(&mut self, table: &'static Table) -> &mut Dispatch {
        self.changed_tables |= 1 << table.slot;
        let zeros = || vec![0; 1 << 16].try_into().expect("the lengths are equal");
        let blank = || Dispatch { table, numbers: zeros(), forced: vec![], recognisers: vec![] };
        let dispatch = self.tables[usize::from(table.slot)].get_or_insert_with(blank);
        assert_eq!(dispatch.table.name, table.name, "two tables have one slot");
        dispatch
    }

    #[inline]
    fn dispatch(&self, table: &Table) -> Option<&Dispatch> {
        self.tables[usize::from(table.slot) % Table::SLOTS].as_ref()
    }

    #[inline]
    pub fn lookup(&self, table: &Table, number: u16) -> Option<&'static Protocol> {
        let id = self.dispatch(table)?.numbers[usize::from(number)];
        (id != 0).then(|| self.get(ProtocolId(id)))
    }

    /// Takes the tables as they are now to be the usual ones.
    pub fn settle(&mut self) {
        self.changed_tables = 0;
    }

    /// Whether no protocol has been added or forced in any of `tables` since then.
    #[inline]
    pub fn is_usual(&self, tables: &[&Table]) -> bool {
        tables.iter().all(|table| self.changed_tables >> table.slot & 1 == 0)
    }

    /// The protocol that the user chose for either port, the lower first.
    pub fn forced(&self, table: &Table, [one, other]: [u16; 2]) -> Option<&'static Protocol> {
        let rules = &self.dispatch(table)?.forced;
        let rule_for = |port: u16| rules.iter().find(|(numbers, _)| numbers.contains(&port));
        rule_for(one.min(other)).or_else(|| rule_for(one.max(other))).map(|(_, id)| self.get(*id))
    }

    /// The protocol that either port usually has, the lower first.
    #[inline]
    pub fn usual(&self, table: &Table, [one, other]: [u16; 2]) -> Option<&'static Protocol> {
        self.lookup(table, one.min(other)).or_else(|| self.lookup(table, one.max(other)))
    }

    pub(crate) fn recognisers(&self, table: &Table) -> &[(&'static Protocol, Recognise)] {
        self.dispatch(table).map_or(&[], |dispatch| &dispatch.recognisers)
    }

    pub fn tables(&self) -> impl Iterator<Item = (&'static str, &'static Table)> {
        self.tables.iter().flatten().map(|dispatch| (dispatch.table.name, dispatch.table))
    }

    pub fn id_of(&self, protocol: &Protocol) -> ProtocolId {
        self.ids.get(&protocol.def.key).copied().unwrap_or(ProtocolId(0))
    }

    #[inline]
    pub fn get(&self, id: ProtocolId) -> &'static Protocol {
        self.protocols[usize::from(id.0)]
    }

    pub(crate) fn root(&self) -> &'static Protocol {
        self.protocols[0]
    }

    pub fn protocols(&self) -> impl Iterator<Item = &'static Protocol> {
        self.protocols.iter().copied()
    }

    pub fn protocol(&self, name: &str) -> Option<&'static Protocol> {
        self.protocols().find(|protocol| protocol.def.name == name)
    }

    /// Finds a field or a protocol by its filter name.
    pub fn field(&self, name: &str) -> Option<&'static FieldDef> {
        self.field_by_key(FieldKey::of(name)).filter(|field| field.name == name)
    }

    pub fn field_by_key(&self, key: FieldKey) -> Option<&'static FieldDef> {
        self.fields.get(&key).copied()
    }

    /// Every field and protocol once, by name.
    pub fn fields(&self) -> Vec<&'static FieldDef> {
        let mut fields: Vec<_> = self.fields.values().copied().filter(|field| !field.label.is_empty()).collect();
        fields.sort_unstable_by_key(|field| field.name);
        fields
    }
}
