//! The sections of the full report.

use std::cmp::Reverse;

use dissect_core::text::{Count, Joined, Size};
use dissect_core::{Severity, Story, Topic, text};
use dissect_protocols::tables::TRANSPORTS;

use super::grid::Grid;
use super::{Block, Document, Report, chart};

/// Lines shown under one story.
const MOST_LINES: usize = 10;

fn left_out(shown: usize, total: u64, noun: &'static str, more: &str) -> Option<Block> {
    total
        .checked_sub(shown as u64)
        .filter(|rest| *rest > 0)
        .map(|rest| Block::Remark(text!("Left out: ", Count(rest, noun), "; ", more, ".")))
}

impl Report<'_> {
    pub(super) fn full_document(&self) -> Document {
        let (mut document, traffic) = (Document::default(), &self.survey.traffic);
        document.add(
            "Capture",
            [Block::Table(Grid::new(
                &["", ""],
                self.facts().into_iter().map(|(name, value)| vec![name.to_owned(), value]),
            ))],
        );
        document.add("Protocols", self.protocols());
        document.add("Top talkers", self.talkers());
        document.add(
            "Traffic over time",
            Some(chart::draw(traffic, 64, 4)).filter(|lines| !lines.is_empty()).map(Block::Picture),
        );
        document.add("Largest flows", self.largest_flows());
        for topic @ Topic { title, .. } in self.topics.iter().copied() {
            let stories = self.survey.stories_of(topic);
            let shown = telling(&stories.kept, self.rows.div_ceil(2), |story| !story.troubled);
            let blocks = shown.iter().map(|story| self.story(story)).chain(left_out(
                shown.len(),
                stories.total,
                "other",
                "--top shows more",
            ));
            document.add(title, blocks);
        }
        document.add("Objects", self.objects());
        document.add("Findings", self.findings());
        document
    }

    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let (traffic, counts) = (&self.survey.traffic, self.survey.flows.counts);
        let file = |file: &crate::capture::FileFacts| {
            text!(
                file.name,
                " (",
                file.format,
                file.compression.map(|kind| (", ", kind)),
                file.size.map(|size| (", ", Size(size))),
                ")"
            )
        };
        let mut facts: Vec<_> = self.files.iter().take(4).map(|facts| ("File", file(facts))).collect();
        facts.extend((self.files.len() > 4).then(|| ("File", text!("and ", self.files.len() - 4, " more"))));
        facts.extend(self.damage.iter().map(|damage| ("Damage", damage.clone())));
        let snapped = (traffic.snapped > 0).then_some((", ", traffic.snapped, " cut by the snap length"));
        facts.push(("Packets", text!(traffic.total.packets, " (", Size(traffic.total.bytes), ")", snapped)));
        facts.extend(traffic.times.map(|[earliest, _]| {
            ("Time", format!("{} from {} UTC", chart::seconds(traffic.duration()), earliest.utc().strftime("%F %T")))
        }));
        let flows = TRANSPORTS
            .into_iter()
            .zip(counts)
            .filter(|(_, count)| *count > 0)
            .map(|(transport, count)| (count, " ", transport.name().to_uppercase()));
        facts.extend(counts.iter().any(|count| *count > 0).then(|| ("Flows", text!(Joined(flows, ", ")))));
        facts
    }

    fn protocols(&self) -> Vec<Block> {
        let (all, total) = (self.survey.traffic.hierarchy(), self.survey.traffic.total.bytes.max(1));
        // A parent has at least its child's bytes, so a threshold never leaves a child without it.
        let mut sizes: Vec<_> = all.iter().map(|(.., tally)| Reverse(tally.bytes)).collect();
        sizes.sort_unstable();
        let Reverse(least) = sizes.get(self.rows.saturating_mul(2)).copied().unwrap_or_default();
        let rows = all.iter().filter(|(.., tally)| tally.bytes > least || least == 0).map(|(depth, name, tally)| {
            vec![
                format!("{}{name}", "  ".repeat(*depth)),
                text!(tally.packets),
                text!(Size(tally.bytes)),
                format!("{:.1}%", 100.0 * tally.bytes as f64 / total as f64),
            ]
        });
        let grid = Grid::new(&["Protocol", ">Packets", ">Bytes", ">Share"], rows);
        let rest = left_out(grid.rows.len(), all.len() as u64, "smaller row", "--top shows more");
        [Block::Table(grid)].into_iter().chain(rest).collect()
    }

    fn talkers(&self) -> Vec<Block> {
        let (traffic, talkers) = (&self.survey.traffic, self.survey.traffic.talkers());
        let rows = talkers.iter().take(self.rows.div_ceil(2)).map(|((one, other), tally)| {
            vec![text!(one, " ↔ ", other), text!(tally.packets), text!(Size(tally.bytes))]
        });
        let grid = Grid::new(&["Hosts", ">Packets", ">Bytes"], rows);
        let pruned = traffic.pairs_pruned.then(|| {
            Block::Remark("There are too many pairs of hosts to keep them all, so these totals may be low.".to_owned())
        });
        let rest = pruned.or(left_out(grid.rows.len(), talkers.len() as u64, "smaller pair", "--top shows more"));
        [Block::Table(grid)].into_iter().chain(rest).collect()
    }

    fn largest_flows(&self) -> Vec<Block> {
        let flows = &self.survey.flows;
        let rows = flows.largest(self.rows.div_ceil(2)).into_iter().map(|row| {
            vec![
                text!(row.id),
                row.end_names().join(" → "),
                row.protocol.to_string(),
                text!(Size(row.total_bytes())),
                row.carried.render(self.reveal),
            ]
        });
        let grid = Grid::new(&["Flow", "Ends", "Protocol", ">Bytes", "Carried"], rows);
        let rest = left_out(grid.rows.len(), flows.counts.iter().sum(), "smaller flow", "`dissect flows` lists all");
        [Block::Table(grid)].into_iter().chain(rest).collect()
    }

    fn story(&self, story: &Story) -> Block {
        let (all, most) = (
            story.outcome.iter().map(|line| line.render(self.reveal)).filter(|line| !line.is_empty()),
            MOST_LINES.max(self.rows),
        );
        let rest = all
            .clone()
            .count()
            .checked_sub(most)
            .filter(|rest| *rest > 0)
            .map(|rest| text!("and ", rest, " more; --top shows them"));
        Block::Item(
            text!(
                story.flow.map(|flow| (flow, ", ")),
                "frame ",
                story.first_frame,
                ": ",
                story.title.render(self.reveal)
            ),
            all.take(most).chain(rest).collect(),
        )
    }

    fn objects(&self) -> Vec<Block> {
        let (objects, shown) =
            (&self.survey.objects, telling(&self.survey.objects.kept, self.rows, |entry| entry.is_complete()));
        let rows = shown.iter().map(|entry| {
            let name = text!(dissect_core::text::Clipped(entry.name().render(self.reveal).as_bytes(), 60));
            vec![
                entry.info.kind.name().to_owned(),
                text!(Size(entry.outcome.size)),
                name,
                text!(entry.outcome.flows.first()),
                entry.state(),
            ]
        });
        let more = text!(self.survey.incomplete_objects, " in all are incomplete; `dissect extract --list` lists them");
        [Block::Table(Grid::new(&["Kind", ">Size", "Name", "Flow", "State"], rows))]
            .into_iter()
            .chain(left_out(shown.len(), objects.total, "object", &more))
            .collect()
    }

    fn findings(&self) -> Vec<Block> {
        let groups: Vec<_> =
            self.survey.findings.sorted().into_iter().filter(|group| group.severity > Severity::Chat).collect();
        let items = groups.iter().take(self.rows.saturating_mul(2)).map(|group| {
            let frames = (
                if group.count == 1 { "frame " } else { "frames " },
                Joined(group.frames.iter().take(5).map(|(frame, _)| frame), ", "),
                (group.count > 5).then_some(", …"),
            );
            let detail =
                group.frames.first().filter(|(_, detail)| !detail.is_empty()).map(|(_, detail)| detail.clone());
            Block::Item(
                text!(
                    group.severity.name(),
                    ": ",
                    group.def.label,
                    " (",
                    group.def.name,
                    "), ",
                    (group.count > 5).then_some((group.count, " times, ")),
                    frames
                ),
                detail.into_iter().collect(),
            )
        });
        let none = groups.is_empty().then(|| Block::Remark("None.".to_owned()));
        items
            .chain(left_out(
                groups.len().min(self.rows.saturating_mul(2)),
                groups.len() as u64,
                "lesser kind",
                "--top shows more",
            ))
            .chain(none)
            .collect()
    }
}

/// At most `most` items in their order, with those that are not `fine` chosen first.
fn telling<T>(items: &[T], most: usize, fine: impl Fn(&T) -> bool) -> Vec<&T> {
    let mut chosen: Vec<_> = items.iter().enumerate().collect();
    chosen.sort_by_key(|(_, item)| fine(item));
    chosen.truncate(most);
    chosen.sort_by_key(|(index, _)| *index);
    chosen.into_iter().map(|(_, item)| item).collect()
}
