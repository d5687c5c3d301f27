//! A session's steps as arrows between its two ends.

use dissect_core::{Reveal, Side, Story, StoryStep};

use crate::report::markup::escape_html;

/// A longer ladder starts folded, unless its session went wrong.
const MOST_STEPS_OPEN: usize = 16;

/// `ends` are by [`Side`].
pub fn draw(story: &Story, ends: &[String; 2], reveal: Reveal) -> String {
    if story.steps.is_empty() {
        return String::new();
    }
    let rung = |step: &StoryStep| {
        let class = match step.from {
            Some(Side::First) => "right",
            Some(Side::Second) => "left",
            None => "aside",
        };
        let said = escape_html(&step.text.render(reveal));
        format!("<tr><td>{}</td><td class=\"{class}\" colspan=\"2\"><div>{said}</div></td></tr>\n", step.frame)
    };
    let mut rungs: String = story.steps.iter().map(rung).collect();
    if story.steps_left_out > 0 {
        rungs +=
            &format!("<tr><td></td><td class=\"aside\" colspan=\"2\">and {} more</td></tr>\n", story.steps_left_out);
    }
    format!(
        "<details{}><summary>What was said</summary><table class=\"ladder\">\n\
         <tr><th>Frame</th><th>{}</th><th>{}</th></tr>\n{rungs}</table></details>\n",
        if story.troubled || story.steps.len() <= MOST_STEPS_OPEN { " open" } else { "" },
        escape_html(&ends[0]),
        escape_html(&ends[1])
    )
}
