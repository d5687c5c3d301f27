//! The configuration file. Only the terminal UI reads it, and what is wrong in it is passed over with a message.

pub mod history;
pub mod saved;
mod syntax;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Context;
use clap::ValueEnum;
use dissect_core::Registry;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use self::saved::SavedFilter;
use super::theme::{Paint, Theme};
use crate::filter::Filter;
use crate::filter::colouring::ColourRules;
use crate::output::column::{Column, ListColumn};
use crate::output::palette::Hue;

const FORMAT: &str = "1";

#[derive(Default)]
pub struct Config {
    pub theme: Theme,
    /// None if the usual ones are wanted.
    pub columns: Vec<Column>,
    pub colours: Vec<ColourRule>,
    pub filters: Vec<SavedFilter>,
    /// The program and its first arguments.
    pub player: Vec<String>,
    /// Each starts with the file's name and the line's number.
    pub mistakes: Vec<String>,
}

#[derive(Clone)]
pub struct ColourRule {
    pub filter: Arc<Filter>,
    pub paint: Paint,
}

/// A file of ours in one of the XDG folders. Only the environment says where those are.
fn place(variable: &str, under_home: &str, name: &str) -> Option<PathBuf> {
    let folder = |variable| std::env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    let usual = || folder("HOME").map(|home| home.join(under_home)).or_else(|| folder("APPDATA"));
    Some(folder(variable).or_else(usual)?.join("dissect").join(name))
}

fn path() -> Option<PathBuf> {
    place("XDG_CONFIG_HOME", ".config", "config.toml")
}

/// A file that does not exist is as an empty one.
fn read(path: &std::path::Path) -> std::io::Result<Vec<u8>> {
    match path.metadata() {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(Vec::new()),
        // Reading a pipe would never end.
        Ok(metadata) if !metadata.is_file() => Err(std::io::Error::other("it is not a file")),
        _ => std::fs::read(path),
    }
}

/// The rules in a `colorfilters` file.
pub fn wireshark_colours(path: &std::path::Path, registry: &Registry) -> anyhow::Result<Vec<ColourRule>> {
    let rules = || {
        path.metadata()?;
        ColourRules::parse(&String::from_utf8_lossy(&read(path)?), registry)
    };
    let rules = rules().with_context(|| format!("can't use {}", path.display()))?.0.into_iter();
    Ok(rules.map(|rule| ColourRule { filter: Arc::new(rule.filter), paint: Paint::Exact(rule.colours) }).collect())
}

impl Config {
    pub fn load(registry: &Registry) -> Self {
        let Some(path) = path() else { return Self::default() };
        let mut config = match read(&path) {
            Ok(bytes) => Self::parse(&String::from_utf8_lossy(&bytes), registry),
            Err(error) => Self { mistakes: vec![format!(" {error}")], ..Self::default() },
        };
        for mistake in &mut config.mistakes {
            *mistake = super::text::safe(format_args!("{}:{mistake}", path.display()));
        }
        config
    }

    fn parse(text: &str, registry: &Registry) -> Self {
        let (sound, mistakes) = syntax::without_bad_lines(text);
        let (table, _) = DeTable::parse_recoverable(&sound);
        let mut parser = Parser { registry, config: Self::default(), mistakes };
        match table.get_ref().get("format").filter(|format| !is_our_format(format)) {
            Some(format) => {
                let message = format!("this dissect reads only format {FORMAT}, so the file is not used");
                parser.mistakes = vec![Mistake::new(format.span(), message)];
            }
            None => {
                let mut settings: Vec<_> = table.get_ref().iter().collect();
                settings.sort_by_key(|(key, _)| key.span().start);
                settings.into_iter().for_each(|(key, value)| parser.setting(key, value));
            }
        }
        let line = |mistake: &Mistake| text.bytes().take(mistake.at).filter(|byte| *byte == b'\n').count() + 1;
        parser.mistakes.sort_by_cached_key(line);
        parser.mistakes.dedup_by_key(|mistake| line(mistake));
        let mistakes = parser.mistakes.iter().map(|mistake| format!("{}: {}", line(mistake), mistake.message));
        Self { mistakes: mistakes.collect(), ..parser.config }
    }
}

type Value<'a> = Spanned<DeValue<'a>>;

fn is_our_format(format: &Value) -> bool {
    format.get_ref().as_integer().is_some_and(|number| number.as_str() == FORMAT)
}

struct Mistake {
    at: usize,
    message: String,
}

impl Mistake {
    fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self { at: span.start, message: message.into() }
    }
}

fn string<'a>(value: &'a Value) -> Result<&'a str, Mistake> {
    value.get_ref().as_str().ok_or_else(|| Mistake::new(value.span(), "this should be text in quotes"))
}

/// The two members of a table that has no others.
fn members<'a, 'b>(table: &'a Value<'b>, keys: [&str; 2]) -> Result<[&'a Value<'b>; 2], Mistake> {
    let wrong =
        |span| Mistake::new(span, format!("each of these has \"{}\" and \"{}\", and no more", keys[0], keys[1]));
    let members = table.get_ref().as_table().ok_or_else(|| wrong(table.span()))?;
    if let Some(other) = members.keys().find(|key| !keys.contains(&&**key.get_ref())) {
        return Err(wrong(other.span()));
    }
    members.get(keys[0]).zip(members.get(keys[1])).map(Into::into).ok_or_else(|| wrong(table.span()))
}

struct Parser<'a> {
    registry: &'a Registry,
    config: Config,
    mistakes: Vec<Mistake>,
}

impl Parser<'_> {
    fn setting(&mut self, key: &Spanned<toml::de::DeString>, value: &Value) {
        let read = match &**key.get_ref() {
            "format" => return,
            "theme" => Self::theme,
            "player" => Self::player,
            "columns" => Self::column,
            "colours" | "colors" => Self::colour,
            "colorfilters" => Self::wireshark_colours,
            "filters" => Self::saved_filter,
            other => {
                let message =
                    format!("\"{other}\" is none of format, theme, player, columns, colours, colorfilters and filters");
                return self.mistakes.push(Mistake::new(key.span(), message));
            }
        };
        // One bad item of a list leaves the others in force.
        for item in value.get_ref().as_array().map_or(std::slice::from_ref(value), |items| items) {
            if let Err(mistake) = read(self, item) {
                self.mistakes.push(mistake);
            }
        }
    }

    fn theme(&mut self, value: &Value) -> Result<(), Mistake> {
        let theme = Theme::from_str(string(value)?, true);
        self.config.theme = theme.map_err(|_| Mistake::new(value.span(), "the themes are auto, dark and light"))?;
        Ok(())
    }

    fn player(&mut self, value: &Value) -> Result<(), Mistake> {
        self.config.player.push(string(value)?.to_owned());
        Ok(())
    }

    fn column(&mut self, value: &Value) -> Result<(), Mistake> {
        let name = string(value)?;
        let column = match ListColumn::ALL.into_iter().find(|column| column.title().eq_ignore_ascii_case(name)) {
            Some(column) => column.into(),
            None => Column::named(name, self.registry).map_err(|message| Mistake::new(value.span(), message))?,
        };
        self.config.columns.push(column);
        Ok(())
    }

    fn filter(&self, value: &Value) -> Result<Filter, Mistake> {
        Filter::compile(string(value)?, self.registry).map_err(|error| Mistake::new(value.span(), error.message))
    }

    fn colour(&mut self, rule: &Value) -> Result<(), Mistake> {
        let spelling = if rule.get_ref().get("color").is_some() { "color" } else { "colour" };
        let [filter, colour] = members(rule, ["filter", spelling])?;
        let hue = match string(colour)? {
            "red" => Some(Hue::Red),
            "green" => Some(Hue::Green),
            "yellow" => Some(Hue::Yellow),
            "blue" => Some(Hue::Blue),
            "magenta" => Some(Hue::Magenta),
            "cyan" => Some(Hue::Cyan),
            "plain" => None,
            _ => {
                let message = "the colours are red, green, yellow, blue, magenta, cyan and plain";
                return Err(Mistake::new(colour.span(), message));
            }
        };
        self.config.colours.push(ColourRule { filter: Arc::new(self.filter(filter)?), paint: Paint::Hue(hue) });
        Ok(())
    }

    fn wireshark_colours(&mut self, path: &Value) -> Result<(), Mistake> {
        let rules = wireshark_colours(&super::prompt::expand(string(path)?), self.registry);
        self.config.colours.extend(rules.map_err(|error| Mistake::new(path.span(), format!("{error:#}")))?);
        Ok(())
    }

    fn saved_filter(&mut self, saved: &Value) -> Result<(), Mistake> {
        let [name, filter] = members(saved, ["name", "filter"])?;
        self.filter(filter)?;
        self.config.filters.push(SavedFilter { name: string(name)?.to_owned(), filter: string(filter)?.to_owned() });
        Ok(())
    }
}
