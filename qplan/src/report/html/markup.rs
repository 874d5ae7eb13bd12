//! Writing HTML, such that no text can become markup.

use std::fmt::{self, Display, Write};

use crate::report::grid::TextTable;

/// The longest cell that is never wrapped.
const UNBROKEN: usize = 24;

/// It displays as text, whatever it holds.
pub struct Text<'a>(pub &'a str);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            _ if c.is_control() && c != '\n' => f.write_char(' '),
            _ => f.write_char(c),
        })
    }
}

/// JSON for a `script` element, which only a `<` could end.
pub fn script_data(json: &serde_json::Value) -> String {
    json.to_string().replace('<', r"\u003c")
}

/// A table that scrolls sideways where it does not fit.
pub fn table(out: &mut String, class: &str, grid: &TextTable) -> fmt::Result {
    write!(out, r#"<div class="scroll" tabindex="0"><table class="{class}">"#)?;
    if let Some(header) = &grid.header {
        out.push_str("<thead><tr>");
        header.iter().try_for_each(|name| write!(out, r#"<th scope="col">{}</th>"#, Text(name)))?;
        out.push_str("</tr></thead>");
    }
    out.push_str("<tbody>\n");
    for row in &grid.rows {
        out.push_str("<tr>");
        for cell in row {
            let wrapping = if cell.chars().count() > UNBROKEN { r#" class="long""# } else { "" };
            write!(out, "<td{wrapping}>{}</td>", Text(cell))?;
        }
        out.push_str("</tr>\n");
    }
    writeln!(out, "</tbody></table></div>")
}
