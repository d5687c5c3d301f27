//! The tables whose names end in `,tree`: counts under headings, with rates and bursts.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::io::Write;

use anyhow::Result;
use dissect_core::Duration;
use foldhash::HashMap;

use super::seen::Seen;
use super::{Run, Statistic};

/// A burst is the most that came within this many milliseconds, which are counted in steps.
const BURST_WINDOW: f64 = 100.0;
const BURST_STEP: f64 = 5.0;
const HEADINGS: [&str; 8] =
    ["Count", "Average", "Min Val", "Max Val", "Rate (ms)", "Percent", "Burst Rate", "Burst Start"];

#[derive(Clone, Copy)]
pub struct NodeId(usize);

pub const ROOT: NodeId = NodeId(0);

#[derive(Clone, Copy)]
struct Values {
    sum: f64,
    least: f64,
    most: f64,
}

#[derive(Clone, Copy, Default)]
struct Step {
    number: i64,
    start: f64,
    count: u64,
}

#[derive(Default)]
pub struct Node {
    name: String,
    count: u64,
    children: HashMap<String, NodeId>,
    values: Option<Values>,
    /// Its row has dashes where it has no values.
    pub expects_values: bool,
    pub decimals: usize,
    /// Its children stay in the order in which they were made.
    pub is_unsorted: bool,
    /// The steps of the latest window.
    recent: VecDeque<Step>,
    burst: Step,
}

pub struct Tree {
    nodes: Vec<Node>,
    /// In milliseconds: the first and the latest frame that was counted.
    start: Option<f64>,
    now: f64,
}

impl Default for Tree {
    fn default() -> Self {
        Self { nodes: vec![Node { is_unsorted: true, ..Node::default() }], start: None, now: 0.0 }
    }
}

impl Tree {
    /// Sets the time of what is counted next.
    pub fn at(&mut self, time: Duration) -> &mut Self {
        self.now = time.0 as f64 / 1e6;
        self.start.get_or_insert(self.now);
        self
    }

    /// Finds or makes a row. Its name must be safe to print.
    pub fn child(&mut self, parent: NodeId, name: &str) -> NodeId {
        if let Some(child) = self.nodes[parent.0].children.get(name) {
            return *child;
        }
        let child = NodeId(self.nodes.len());
        self.nodes[parent.0].children.insert(name.to_owned(), child);
        self.nodes.push(Node { name: name.to_owned(), recent: [Step::default()].into(), ..Node::default() });
        child
    }

    pub fn node(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.0]
    }

    pub fn tick(&mut self, parent: NodeId, name: &str) -> NodeId {
        let child = self.child(parent, name);
        self.nodes[child.0].tick(self.now);
        child
    }

    /// Counts one in each row from the top down.
    pub fn tick_path(&mut self, names: &[&str]) -> NodeId {
        names.iter().fold(ROOT, |parent, name| self.tick(parent, name))
    }

    pub fn measure(&mut self, parent: NodeId, name: &str, value: f64) -> NodeId {
        let child = self.tick(parent, name);
        let values = self.nodes[child.0].values.get_or_insert(Values { sum: 0.0, least: value, most: value });
        *values = Values { sum: values.sum + value, least: values.least.min(value), most: values.most.max(value) };
        child
    }

    /// The rows beneath `parent` in order, each with its indented name.
    fn rows(&self, parent: NodeId, depth: usize, rows: &mut Vec<(String, [String; 8])>) {
        let node = &self.nodes[parent.0];
        let mut children: Vec<_> = node.children.values().copied().collect();
        match node.is_unsorted {
            true => children.sort_by_key(|child| child.0),
            false => children.sort_by_key(|child| Reverse((self.nodes[child.0].count, &self.nodes[child.0].name))),
        }
        let elapsed = self.now - self.start.unwrap_or(self.now);
        for child in children {
            let own = &self.nodes[child.0];
            let share = match node.count {
                _ if depth == 0 => "100%".to_owned(),
                0 => String::new(),
                all => format!("{:.2}%", own.count as f64 * 100.0 / all as f64),
            };
            rows.push((" ".repeat(depth) + &own.name, own.cells(elapsed, share)));
            self.rows(child, depth + 1, rows);
        }
    }
}

impl Node {
    fn tick(&mut self, now: f64) {
        self.count += 1;
        let number = (now / BURST_STEP).floor() as i64;
        match self.recent.back_mut() {
            // A frame that is out of order counts as one of the latest.
            Some(last) if last.number >= number => last.count += 1,
            _ => self.recent.push_back(Step { number, start: now, count: 1 }),
        }
        while self.recent.front().is_some_and(|first| number - first.number >= (BURST_WINDOW / BURST_STEP) as i64) {
            self.recent.pop_front();
        }
        let count = self.recent.iter().map(|step| step.count).sum();
        if count > self.burst.count {
            self.burst = Step { count, ..self.recent[0] };
        }
    }

    fn cells(&self, elapsed: f64, share: String) -> [String; 8] {
        let count = self.count as f64;
        let decimals = self.decimals;
        let [average, least, most] = match self.values {
            Some(Values { sum, least, most }) => {
                [format!("{:.2}", sum / count), format!("{least:.decimals$}"), format!("{most:.decimals$}")]
            }
            None => [if self.expects_values { "-" } else { "" }; 3].map(str::to_owned),
        };
        let rate = if elapsed == 0.0 { String::new() } else { format!("{:.4}", count / elapsed) };
        let [burst, start] = match self.burst {
            Step { count: 0, .. } => ["-"; 2].map(str::to_owned),
            Step { count, start, .. } => {
                [format!("{:.4}", count as f64 / BURST_WINDOW), format!("{:.3}", start / 1000.0)]
            }
        };
        [self.count.to_string(), average, least, most, rate, share, burst, start]
    }
}

/// A tree with the function that counts a frame in it.
pub struct Counted<F> {
    pub title: &'static str,
    pub reads: &'static str,
    pub tree: Tree,
    pub count: F,
}

/// Starts a table with the rows at `paths`, whose levels are parted by `>`.
pub fn counted<F: FnMut(&mut Tree, Seen)>(
    title: &'static str,
    reads: &'static str,
    paths: &[&str],
    count: F,
) -> Box<Counted<F>> {
    let mut tree = Tree::default();
    for path in paths {
        path.split('>').fold(ROOT, |parent, name| tree.child(parent, name));
    }
    Box::new(Counted { title, reads, tree, count })
}

impl<F: FnMut(&mut Tree, Seen)> Statistic for Counted<F> {
    fn reads(&self) -> &str {
        self.reads
    }

    fn add(&mut self, seen: Seen) {
        (self.count)(&mut self.tree, seen);
    }

    fn print(&self, _: &Run, out: &mut dyn Write) -> Result<()> {
        let mut rows = vec![("Topic / Item".to_owned(), HEADINGS.map(str::to_owned))];
        self.tree.rows(ROOT, 0, &mut rows);
        let short_title = self.title.rsplit('/').next().unwrap_or_default();
        let width = rows.iter().map(|(name, _)| name.len() + 1).fold(short_title.len(), usize::max);
        let rule = "-".repeat(width + 14 * HEADINGS.len());
        writeln!(out, "\n{}\n{}:", rule.replace('-', "="), self.title)?;
        for (index, (name, cells)) in rows.iter().enumerate() {
            write!(out, "{name}{}", " ".repeat(width - name.len()))?;
            cells.iter().try_for_each(|cell| write!(out, " {cell:13}"))?;
            writeln!(out)?;
            if index == 0 {
                writeln!(out, "{rule}")?;
            }
        }
        Ok(writeln!(out, "\n{rule}")?)
    }
}
