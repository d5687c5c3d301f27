//! Why a camera gave no picture, or a call no sound.

pub mod call;
pub mod camera;
pub mod stream;

use dissect_core::reassembly::Recent;

use crate::diagnosis::Seen;
use crate::prelude::*;

/// The ways in which signalling knows a stream.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Route {
    From(Endpoint),
    To(Endpoint),
    FromHost(Address),
    /// The session that announced it, or carries it.
    Session(FlowId),
}

/// When media last took each route.
#[derive(Default)]
struct Heard(Recent<Route, Seen>);

impl Heard {
    fn last(&self, routes: impl IntoIterator<Item = Route>, since: Seen) -> Option<Seen> {
        // Routes are brought up to date only so often.
        let is_recent = |seen: &Seen| since.time - seen.time <= stream::HEARD_EVERY;
        routes
            .into_iter()
            .filter_map(|route| self.0.get(&route).copied())
            .filter(is_recent)
            .max_by_key(|seen| seen.frame)
    }
}

/// One state for all three, since calls are judged at the end by what was heard.
#[derive(Default)]
struct Sessions {
    heard: Heard,
    cameras: camera::Cameras,
    calls: call::Calls,
}

impl Shared for Sessions {
    fn finish(&mut self, pass: &mut Pass) {
        self.cameras.finish(pass);
        self.calls.finish(pass, &self.heard);
    }
}
