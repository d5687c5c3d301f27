//! What the layers of one flow remember about it, each under its own type.

use std::any::{Any, TypeId};

use crate::machine::cache;
use crate::{FlowSummary, Pass};

/// What a layer remembers about one flow.
pub trait FlowState: Any + Send {
    /// The flow is over: deliver what is held and say what it carried.
    fn close(&mut self, _pass: &mut Pass, _summary: &mut FlowSummary) {}

    /// Memory is short: stop waiting for missing data and free what can be freed.
    fn shed(&mut self, _pass: &mut Pass) {}

    /// The flow has long been silent: free what is held only in case a packet is a little late.
    fn rest(&mut self, _pass: &mut Pass) {}
}

/// A flow's state while a layer has it out. See [`Pass::borrow_state`].
#[must_use]
pub struct Lease<S: ?Sized> {
    pub state: Box<S>,
    index: usize,
}

struct Entry {
    kind: TypeId,
    /// Empty while it is in use.
    state: Option<Box<dyn FlowState>>,
}

impl Entry {
    #[inline]
    fn take<S: FlowState>(&mut self) -> Option<Box<S>> {
        let state = if self.kind == TypeId::of::<S>() { self.state.take()? } else { return None };
        (state as Box<dyn Any>).downcast().ok()
    }
}

/// Outer layers first.
#[derive(Default)]
pub(crate) struct States {
    /// The transport's, which every packet needs.
    first: Option<Entry>,
    others: Vec<Entry>,
}

impl States {
    pub fn len(&self) -> usize {
        usize::from(self.first.is_some()) + self.others.len()
    }

    #[inline]
    fn entry(&mut self, index: usize) -> Option<&mut Entry> {
        if index == 0 { self.first.as_mut() } else { self.others.get_mut(index - 1) }
    }

    fn each(&self) -> impl Iterator<Item = &dyn FlowState> {
        self.first.iter().chain(&self.others).filter_map(|entry| entry.state.as_deref())
    }

    pub fn get<S: FlowState>(&self) -> Option<&S> {
        self.each().find_map(|state| (state as &dyn Any).downcast_ref())
    }

    /// Asks for the outermost state.
    pub fn prefetch(&self) {
        if let Some(Entry { state: Some(state), .. }) = &self.first {
            cache::prefetch(&**state);
        }
    }

    #[inline]
    pub fn take<S: FlowState + Default>(&mut self) -> Lease<S> {
        match self.first.as_mut().and_then(Entry::take) {
            Some(state) => Lease { state, index: 0 },
            None => self.take_other(),
        }
    }

    #[inline(never)]
    fn take_other<S: FlowState + Default>(&mut self) -> Lease<S> {
        let found =
            self.others.iter_mut().zip(1..).find_map(|(entry, index)| Some(Lease { state: entry.take()?, index }));
        found.unwrap_or_else(|| {
            let index = self.len();
            let entry = Entry { kind: TypeId::of::<S>(), state: None };
            if index == 0 {
                self.first = Some(entry);
            } else {
                self.others.reserve_exact(1);
                self.others.push(entry);
            }
            Lease { state: Box::default(), index }
        })
    }

    #[inline]
    pub fn take_at(&mut self, index: usize) -> Option<Lease<dyn FlowState>> {
        Some(Lease { state: self.entry(index)?.state.take()?, index })
    }

    #[inline]
    pub fn put_back<S: FlowState>(&mut self, Lease { state, index }: Lease<S>) {
        self.put_back_any(Lease { state, index });
    }

    #[inline]
    pub fn put_back_any(&mut self, lease: Lease<dyn FlowState>) {
        if let Some(Entry { state: state @ None, .. }) = self.entry(lease.index) {
            *state = Some(lease.state);
        }
    }
}
