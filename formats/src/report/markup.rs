//! Text, numbers and colours as HTML and SVG take them.

/// The most bytes of markup that one name takes.
const NAME_BYTES: usize = 90;

/// Markup that shows `text`, cut short after `most_bytes`.
pub(super) fn escaped(text: &str, most_bytes: usize) -> String {
    let mut markup = String::new();
    for c in text.chars() {
        if markup.len() >= most_bytes {
            return markup + "…";
        }
        match c {
            '&' | '<' | '>' | '"' | '\'' => markup += &format!("&#{};", u32::from(c)),
            '\n' | '\t' => markup.push(c),
            // XML cannot hold these at all.
            '\u{fffe}' | '\u{ffff}' => markup.extend(c.escape_default()),
            _ if c.is_control() => markup.extend(c.escape_default()),
            _ => markup.push(c),
        }
    }
    markup
}

/// Markup that shows an id or a label.
pub(super) fn name(text: &str) -> String {
    escaped(text, NAME_BYTES)
}

/// A count, with commas between its thousands.
pub(super) fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// The colour of the cluster of this rank. Steps of the golden angle keep near ranks far apart.
pub(super) fn color(rank: Option<usize>) -> String {
    rank.map_or("#aaa".into(), |rank| {
        let hue = (210.0 + 137.508 * rank as f64) % 360.0;
        hexadecimal(hue, 0.62, [0.66, 0.58, 0.76][rank % 3])
    })
}

/// A colour as `#rrggbb`. SVG 1.1 has no `hsl()`, and its renderers draw that black.
fn hexadecimal(hue: f64, saturation: f64, lightness: f64) -> String {
    let reach = saturation * lightness.min(1.0 - lightness);
    let [red, green, blue] = [0.0, 8.0, 4.0].map(|offset: f64| {
        let twelfths = (offset + hue / 30.0) % 12.0;
        let level = lightness - reach * (twelfths - 3.0).min(9.0 - twelfths).clamp(-1.0, 1.0);
        (255.0 * level).round() as u8
    });
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// An image that scales to its place, with `label` for those who cannot see it.
pub(super) fn svg(label: &str, [width, height]: [f64; 2], content: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width:.0} {height:.0}\" \
         role=\"img\" aria-label=\"{label}\" font-family=\"sans-serif\" text-anchor=\"middle\">\n\
         {content}</svg>\n"
    )
}

#[cfg(test)]
mod tests {
    use super::{color, hexadecimal};

    #[test]
    fn colours_are_hexadecimal() {
        assert_eq!(hexadecimal(120.0, 1.0, 0.25), "#008000");
        assert_eq!(hexadecimal(270.0, 0.5, 0.4), "#663399");
        assert_eq!(color(Some(0)), "#73a8de");
    }
}
