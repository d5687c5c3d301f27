//! The sections of the full report.

use std::cmp::Reverse;

use dissect_core::text::{Count, Joined, Size};
use dissect_core::{Endpoint, Severity, Story, Topic, text};
use dissect_protocols::tables::TRANSPORTS;

use super::grid::Grid;
use super::{Block, Document, Medium, Report, chart};
use crate::survey::{FindingGroup, FlowRow, VerdictItem};

/// Lines shown under one story.
const MOST_LINES: usize = 10;
const LONGEST_CARRIED: usize = 120;
/// A chart of fewer packets says nothing.
const FEWEST_CHARTED: u64 = 200;

fn left_out(shown: usize, total: u64, noun: &'static str, more: &str) -> Option<Block> {
    total
        .checked_sub(shown as u64)
        .filter(|rest| *rest > 0)
        .map(|rest| Block::Remark(text!("Left out: ", Count(rest, noun), "; ", more, ".")))
}

impl Report<'_> {
    pub(super) fn full_document(&self, medium: Medium) -> Document {
        let mut document = Document::default();
        let told = self.add_verdict(&mut document);
        let facts = self.facts().into_iter().map(|(name, value)| vec![name.to_owned(), value]);
        document.add("Capture", [Block::Table(Grid::new(&["", ""], facts))]);
        document.add("Protocols", self.protocols());
        document.add("Top talkers", self.talkers());
        document.add("Traffic over time", self.traffic_over_time(medium));
        document.add("Largest flows", self.largest_flows());
        for topic in &self.topics {
            document.add(topic.title, self.stories(*topic, medium));
        }
        document.add("Objects", self.objects());
        document.add("Other findings", self.findings(&told));
        document
    }

    fn traffic_over_time(&self, medium: Medium) -> Option<Block> {
        let traffic = &self.survey.traffic;
        let Medium::Text { width } = medium else { return self.throughput_plot() };
        let lines = chart::draw(traffic, (width - 2).min(64), 4);
        (traffic.total.packets >= FEWEST_CHARTED && !lines.is_empty()).then_some(Block::Picture(lines))
    }

    fn stories(&self, topic: Topic, medium: Medium) -> Vec<Block> {
        let stories = self.survey.stories_of(topic);
        let shown = telling(&stories.kept, self.rows.div_ceil(2), |story| !story.troubled);
        let mut blocks = Vec::new();
        for story in &shown {
            blocks.push(self.story(story));
            blocks.extend(matches!(medium, Medium::Page).then(|| self.drawings(story)));
        }
        blocks.extend(left_out(shown.len(), stories.total, "other", "--top shows more"));
        blocks
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        let traffic = &self.survey.traffic;
        let counts = self.survey.flows.counts;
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
        facts.extend(self.filter.map(|filter| ("Filter", text!(filter.as_bytes()))));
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
        let all = self.survey.traffic.hierarchy();
        let total = self.survey.traffic.total.bytes.max(1);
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
        let traffic = &self.survey.traffic;
        let talkers = self.survey.traffic.talkers();
        // The flows name a single pair.
        if talkers.len() == 1 && !self.survey.flows.rows.is_empty() {
            return Vec::new();
        }
        let rows = talkers.iter().take(self.rows.div_ceil(2)).map(|((one, other), tally)| {
            vec![self.survey.names.label(&text!(one, " ↔ ", other)), text!(tally.packets), text!(Size(tally.bytes))]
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
                self.ends(row),
                row.protocol.to_string(),
                text!(Size(row.total_bytes())),
                row.carried.clone().clipped(LONGEST_CARRIED).render(self.reveal),
            ]
        });
        let grid = Grid::new(&["Flow", "Ends", "Protocol", ">Bytes", "Carried"], rows);
        let rest = left_out(grid.rows.len(), flows.counts.iter().sum(), "smaller flow", "`dissect flows` lists all");
        [Block::Table(grid)].into_iter().chain(rest).collect()
    }

    /// An end goes by its name, unless what the flow carried says that anyway.
    fn ends(&self, row: &FlowRow) -> String {
        let carried = row.carried.render(self.reveal);
        let named = |(end, plain): (&Endpoint, String)| {
            let name = self.survey.names.get(end.address).filter(|name| !carried.contains(name));
            name.map_or(plain, |name| text!(name, ":", end.port))
        };
        row.ends.iter().zip(row.end_names()).map(named).collect::<Vec<_>>().join(" → ")
    }

    fn story(&self, story: &Story) -> Block {
        let all = story.outcome.iter().map(|line| line.render(self.reveal)).filter(|line| !line.is_empty());
        let most = MOST_LINES.max(self.rows);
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
        let objects = &self.survey.objects;
        let shown = telling(&self.survey.objects.kept, self.rows, |entry| entry.is_complete());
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

    /// Those that the verdict has not `told` in full.
    fn findings(&self, told: &[VerdictItem]) -> Vec<Block> {
        let is_told =
            |group: &FindingGroup| told.iter().any(|item| item.def.key == group.def.key && item.count == group.count);
        let mut groups = self.survey.findings.sorted();
        groups.retain(|group| group.severity > Severity::Chat && !is_told(group));
        let mut blocks: Vec<_> = groups.iter().take(self.rows.saturating_mul(2)).map(|group| finding(group)).collect();
        blocks.extend(left_out(blocks.len(), groups.len() as u64, "lesser kind", "--top shows more"));
        blocks
    }
}

fn finding(group: &FindingGroup) -> Block {
    let frames = (
        (group.count > 5).then_some((group.count, " times, ")),
        if group.count == 1 { "frame " } else { "frames " },
        Joined(group.frames.iter().take(5).map(|(frame, _)| frame), ", "),
        (group.count > 5).then_some(", …"),
    );
    let detail = group.frames.first().filter(|(_, detail)| !detail.is_empty()).map(|(_, detail)| detail.clone());
    Block::Item(
        text!(group.severity.name(), ": ", group.def.label, " (", group.def.name, "), ", frames),
        detail.into_iter().collect(),
    )
}

/// At most `most` items in their order, with those that are not `fine` chosen first.
fn telling<T>(items: &[T], most: usize, fine: impl Fn(&T) -> bool) -> Vec<&T> {
    let mut chosen: Vec<_> = items.iter().enumerate().collect();
    chosen.sort_by_key(|(_, item)| fine(item));
    chosen.truncate(most);
    chosen.sort_by_key(|(index, _)| *index);
    chosen.into_iter().map(|(_, item)| item).collect()
}
