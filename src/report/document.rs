//! A report's content, apart from whether it is written as text, Markdown or HTML.

use dissect_core::Severity;

use super::grid::Grid;
use super::markup::{escape_html, escape_markdown};
use super::wrap::wrap;

pub enum Block {
    Table(Grid),
    /// A line, and the lines that belong to it.
    Item(String, Vec<String>),
    Trouble(Trouble),
    /// Lines to be shown in a fixed width. They hold nothing from the capture.
    Picture(Vec<String>),
    /// HTML, which the other formats do without.
    Drawing(String),
    Remark(String),
}

/// One item of the verdict.
pub struct Trouble {
    pub severity: Severity,
    pub text: String,
    pub cause: Option<&'static str>,
    /// It holds only the names of fields.
    pub filter: Option<String>,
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

    pub fn text(&self, width: usize) -> String {
        let section = |(title, blocks): &(&str, Vec<Block>)| {
            format!("{title}\n{}", blocks.iter().map(|block| block.text(width)).collect::<String>())
        };
        self.sections.iter().map(section).collect::<Vec<_>>().join("\n")
    }

    pub fn markdown(&self) -> String {
        let section = |(title, blocks): &(&str, Vec<Block>)| {
            let blocks: String = blocks.iter().map(Block::markdown).collect();
            format!("## {title}\n\n{}\n", blocks.trim_matches('\n').replace("\n\n\n", "\n\n"))
        };
        self.sections.iter().map(section).collect::<Vec<_>>().join("\n")
    }

    /// What goes in a page's body.
    pub fn html(&self) -> String {
        let section = |(title, blocks): &(&str, Vec<Block>)| {
            format!("<section>\n<h2>{title}</h2>\n{}</section>\n", blocks.iter().map(Block::html).collect::<String>())
        };
        self.sections.iter().map(section).collect()
    }
}

/// `text` after `indent` spaces, going on after `further` spaces.
fn paragraph(text: &str, indent: usize, further: usize, width: usize) -> String {
    let line = |(index, line): (usize, String)| {
        format!("{}{line}", " ".repeat(if index == 0 { indent } else { further })).trim_end().to_owned() + "\n"
    };
    wrap(text, width.saturating_sub(further)).into_iter().enumerate().map(line).collect()
}

impl Block {
    fn text(&self, width: usize) -> String {
        let item = |first: &str, rest: &[String]| {
            paragraph(first, 2, 4, width) + &rest.iter().map(|line| paragraph(line, 6, 8, width)).collect::<String>()
        };
        match self {
            Self::Table(grid) => grid.text_within("  ", width),
            Self::Item(first, rest) => item(first, rest),
            Self::Trouble(Trouble { severity, text, cause, filter }) => {
                let rest = [
                    cause.map(|cause| format!("Likely cause: {cause}")),
                    filter.as_ref().map(|filter| format!("Filter: {filter}")),
                ];
                item(&format!("{}: {text}", severity.name()), &rest.into_iter().flatten().collect::<Vec<_>>())
            }
            Self::Picture(picture) => {
                picture.iter().map(|line| format!("  {line}").trim_end().to_owned() + "\n").collect()
            }
            Self::Drawing(_) => String::new(),
            Self::Remark(remark) => paragraph(remark, 2, 2, width),
        }
    }

    fn markdown(&self) -> String {
        let point = |line: &str| format!("  - {}\n", escape_markdown(line));
        match self {
            Self::Table(grid) => grid.markdown() + "\n",
            Self::Item(first, rest) => {
                format!("- {}\n{}", escape_markdown(first), rest.iter().map(|line| point(line)).collect::<String>())
            }
            Self::Trouble(Trouble { severity, text, cause, filter }) => format!(
                "- **{}:** {}\n{}{}",
                severity.name(),
                escape_markdown(text),
                cause.map(|cause| point(&format!("Likely cause: {cause}"))).unwrap_or_default(),
                filter.as_ref().map(|filter| format!("  - Filter: `{filter}`\n")).unwrap_or_default()
            ),
            Self::Picture(picture) => format!("```text\n{}\n```\n", picture.join("\n")),
            Self::Drawing(_) => String::new(),
            Self::Remark(remark) => format!("\n{}\n\n", escape_markdown(remark)),
        }
    }

    fn html(&self) -> String {
        match self {
            Self::Table(grid) => grid.html(),
            Self::Item(first, rest) => {
                let points: String = rest.iter().map(|line| format!("<li>{}</li>", escape_html(line))).collect();
                format!("<div class=\"item\">{}<ul>{points}</ul></div>\n", escape_html(first))
            }
            Self::Trouble(Trouble { severity, text, cause, filter }) => format!(
                "<div class=\"trouble {0}\"><p><b>{0}:</b> {1}</p>{2}{3}</div>\n",
                severity.name(),
                escape_html(text),
                cause.map(|cause| format!("<p>Likely cause: {}</p>", escape_html(cause))).unwrap_or_default(),
                filter
                    .as_ref()
                    .map(|filter| format!("<p>Filter: <code>{}</code></p>", escape_html(filter)))
                    .unwrap_or_default()
            ),
            Self::Picture(picture) => format!("<pre>{}</pre>\n", escape_html(&picture.join("\n"))),
            Self::Drawing(html) => html.clone(),
            Self::Remark(remark) => format!("<p>{}</p>\n", escape_html(remark)),
        }
    }
}
