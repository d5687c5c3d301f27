//! A report's content, apart from whether it is written as text or as Markdown.

use super::grid::{Grid, escape_markdown};

pub enum Block {
    Table(Grid),
    /// A line, and the lines that belong to it.
    Item(String, Vec<String>),
    /// Lines to be shown in a fixed width. They hold nothing from the capture.
    Picture(Vec<String>),
    Remark(String),
}

#[derive(Default)]
pub struct Document {
    sections: Vec<(&'static str, Vec<Block>)>,
}

impl Document {
    /// Adds a section, unless it is empty.
    pub fn add(&mut self, title: &'static str, blocks: impl IntoIterator<Item = Block>) {
        let blocks: Vec<_> =
            blocks.into_iter().filter(|block| !matches!(block, Block::Table(grid) if grid.rows.is_empty())).collect();
        self.sections.extend((!blocks.is_empty()).then_some((title, blocks)));
    }

    pub fn text(&self) -> String {
        let lines = |indent: &str, lines: &[String]| {
            lines.iter().map(|line| format!("{indent}{line}").trim_end().to_owned() + "\n").collect::<String>()
        };
        let block = |block: &Block| match block {
            Block::Table(grid) => grid.text("  "),
            Block::Item(first, rest) => format!("  {first}\n{}", lines("      ", rest)),
            Block::Picture(picture) => lines("  ", picture),
            Block::Remark(remark) => format!("  {remark}\n"),
        };
        self.sections
            .iter()
            .map(|(title, blocks)| format!("{title}\n{}", blocks.iter().map(block).collect::<String>()))
            .collect::<Vec<_>>()
            .join("\n")
    }

    pub fn markdown(&self) -> String {
        let block = |block: &Block| match block {
            Block::Table(grid) => grid.markdown() + "\n",
            Block::Item(first, rest) => rest.iter().fold(format!("- {}\n", escape_markdown(first)), |all, line| {
                format!("{all}  - {}\n", escape_markdown(line))
            }),
            Block::Picture(picture) => format!("```text\n{}\n```\n", picture.join("\n")),
            Block::Remark(remark) => format!("\n{}\n", escape_markdown(remark)),
        };
        let section = |(title, blocks): &(&str, Vec<Block>)| {
            format!(
                "## {title}\n\n{}\n",
                blocks.iter().map(block).collect::<String>().trim_end().replace("\n\n\n", "\n\n")
            )
        };
        self.sections.iter().map(section).collect::<Vec<_>>().join("\n")
    }
}
