//! What is shown over a view until it is closed.

mod ladder;
mod pager;
mod plot;

use dissect_core::FlowId;
use ratatui::Frame;
use ratatui::layout::Rect;

pub use self::ladder::{Ladder, Target};
pub use self::pager::Pager;
pub use self::plot::{Plot, Subject};
use super::picture::Viewer;
use super::work::Chosen;

pub enum Overlay {
    Help(Pager),
    /// An object's text, bytes or atoms.
    Preview(Pager, Chosen),
    Pictures(Box<Viewer>, Chosen),
    Conversation(Pager, FlowId, Form),
    Ladder(Ladder),
    Plot(Plot),
}

/// How a flow's content is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Text,
    Hex,
}

impl Overlay {
    pub fn pager(&mut self) -> Option<&mut Pager> {
        match self {
            Self::Help(pager) | Self::Preview(pager, _) | Self::Conversation(pager, ..) => Some(pager),
            _ => None,
        }
    }

    /// The flow that it follows.
    pub fn flow(&self) -> Option<FlowId> {
        match self {
            Self::Conversation(_, flow, _) => Some(*flow),
            Self::Ladder(ladder) => Some(ladder.flow),
            _ => None,
        }
    }

    /// The object that it shows, or that is selected in it.
    pub fn object(&self) -> Option<&Chosen> {
        match self {
            Self::Preview(_, object) | Self::Pictures(_, object) => Some(object),
            Self::Ladder(ladder) => match ladder.target()? {
                Target::Object(object) => Some(object),
                Target::Frame(_) => None,
            },
            Self::Plot(plot) => plot.object(),
            Self::Help(_) | Self::Conversation(..) => None,
        }
    }

    /// Its main keys, each with its meaning, two spaces apart.
    pub fn keys(&self) -> &'static str {
        match self {
            Self::Help(_) => "↑↓ scroll  / search  n next  Esc close",
            Self::Preview(..) => "↑↓ scroll  / search  n next  w save  P player  Esc close",
            Self::Pictures(..) => "Space play  ←→ step  p timeline  P player  x atoms  w save  Esc close",
            Self::Conversation(..) => "↑↓ scroll  / search  x other form  w save  p plots  f its packets  Esc close",
            Self::Ladder(_) if self.object().is_some() => {
                "Enter open  w save  P player  p plots  x text  f its packets  Esc close"
            }
            Self::Ladder(_) => "Enter its packet  / search  x text  w save  p plots  f its packets  Esc close",
            Self::Plot(_) if self.object().is_some() => {
                "←→ move  Enter packet  ↑↓ track  Tab plot  n mark  +- zoom  P player  w save  Esc close"
            }
            Self::Plot(_) => "←→ move  Enter packet  Tab plot  ↑↓ direction  n next mark  +- zoom  Esc close",
        }
    }

    pub fn draw(&mut self, frame: &mut Frame, area: Rect, is_plotting: bool) {
        match self {
            Self::Help(pager) | Self::Preview(pager, _) | Self::Conversation(pager, ..) => pager.draw(frame, area),
            Self::Pictures(viewer, _) => viewer.draw(frame, area),
            Self::Ladder(ladder) => ladder.draw(frame, area),
            Self::Plot(plot) => plot.draw(frame, area, is_plotting),
        }
    }
}
