//! A quantity over time, as bars in SVG.

const WIDTH: f64 = 760.0;
const HEIGHT: f64 = 90.0;
/// Room for the labels of the axes.
const LEFT: f64 = 80.0;
const TOP: f64 = 8.0;

pub struct Plot {
    pub title: &'static str,
    /// Chooses its colour in the style sheet.
    pub class: &'static str,
    /// Seconds from one value to the next.
    pub step: f64,
    pub values: Vec<f64>,
    pub unit: fn(f64) -> String,
}

impl Plot {
    pub fn svg(&self) -> String {
        let peak = self.values.iter().copied().fold(0.0, f64::max);
        let peak = if peak > 0.0 { peak } else { 1.0 };
        let shapes = [self.bars(peak), self.axes(peak)].concat();
        format!(
            "<figure class=\"{}\"><figcaption>{title}</figcaption>\
             <svg viewBox=\"0 0 {} {}\" role=\"img\" aria-label=\"{title}\">{shapes}</svg></figure>\n",
            self.class,
            LEFT + WIDTH + 30.0,
            TOP + HEIGHT + 20.0,
            title = self.title
        )
    }

    fn seconds(&self, steps: f64) -> String {
        let whole = self.step * self.values.len() as f64;
        let digits = [100.0, 10.0, 1.0, 0.01].iter().filter(|least| whole < **least).count();
        format!("{:.digits$} s", steps * self.step)
    }

    fn bars(&self, peak: f64) -> String {
        let pitch = WIDTH / self.values.len() as f64;
        let bar = |(index, value): (usize, &f64)| {
            let height = (HEIGHT * value / peak).max(1.0);
            format!(
                "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{height:.1}\"><title>{} at {}</title></rect>",
                LEFT + pitch * index as f64,
                TOP + HEIGHT - height,
                pitch - 1.0,
                (self.unit)(*value),
                self.seconds(index as f64)
            )
        };
        self.values.iter().enumerate().filter(|(_, value)| **value > 0.0).map(bar).collect()
    }

    fn axes(&self, peak: f64) -> String {
        let label = |x: f64, y: f64, anchor: &str, text: &str| {
            format!("<text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{text}</text>")
        };
        let mut axes = format!("<path d=\"M{LEFT} {TOP}v{HEIGHT}h{WIDTH}\"/>");
        axes += &label(LEFT - 6.0, TOP + 6.0, "end", &(self.unit)(peak));
        axes += &label(LEFT - 6.0, TOP + HEIGHT, "end", "0");
        for share in [0.0, 0.25, 0.5, 0.75, 1.0] {
            axes += &label(
                LEFT + WIDTH * share,
                TOP + HEIGHT + 16.0,
                "middle",
                &self.seconds(share * self.values.len() as f64),
            );
        }
        axes
    }
}
