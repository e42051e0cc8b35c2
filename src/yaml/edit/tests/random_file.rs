//! Files in random layouts. Each name and each comment is unique, and a comment names the field that it is on.

use std::fmt::Write;

use proptest::prelude::Rng;
use proptest::test_runner::TestRng;

pub struct Dice(pub TestRng);

impl Dice {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0.next_u32() as usize % limit
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

pub struct Maker<'d> {
    dice: &'d mut Dice,
    count: usize,
    /// Each anchor that is complete, and whether it is on a mapping.
    anchors: Vec<(String, bool)>,
    has_anchors: bool,
    out: String,
}

const SCALARS: [&str; 12] =
    ["1", "2.5", "true", "null", "word", "two words", "'it''s'", "\"a\\tb\"", "\"# no\"", "é→ü", "a:b", "''"];

pub fn yaml(dice: &mut Dice, has_anchors: bool) -> String {
    let mut maker = Maker { dice, count: 0, anchors: Vec::new(), has_anchors, out: String::new() };
    if maker.dice.one_in(2) {
        maker.out += "# free header\n\n";
    }
    for document in 0..=maker.dice.below(2) {
        maker.anchors.clear();
        if document > 0 || maker.dice.one_in(3) {
            maker.out += "---\n";
        }
        let is_map = !maker.dice.one_in(3);
        maker.block(is_map, 0, 3, false);
    }
    let mut text = maker.out;
    if dice.one_in(5) {
        text.pop();
    }
    if dice.one_in(4) { text.replace('\n', "\r\n") } else { text }
}

pub fn json(dice: &mut Dice) -> String {
    fn value(dice: &mut Dice, depth: usize, count: &mut usize) -> serde_json::Value {
        match dice.below(if depth == 0 { 3 } else { 6 }) {
            0 => dice.below(9).into(),
            1 => "some \"text\"".into(),
            2 => serde_json::Value::Null,
            3 => (0..dice.below(4)).map(|_| value(dice, depth - 1, count)).collect(),
            _ => fields(dice, depth - 1, count),
        }
    }
    fn fields(dice: &mut Dice, depth: usize, count: &mut usize) -> serde_json::Value {
        let field = |_| {
            *count += 1;
            (format!("k{count}_"), value(dice, depth, count))
        };
        (0..3).map(field).collect()
    }
    let root = fields(dice, 2, &mut 0);
    match dice.below(3) {
        0 => root.to_string(),
        1 => format!("{root:#}\n"),
        _ => format!("{root:#}\n").replace("  ", "\t"),
    }
}

fn new_line(column: usize) -> String {
    format!("\n{}", " ".repeat(column))
}

impl Maker<'_> {
    fn name(&mut self, start: &str) -> String {
        self.count += 1;
        format!("{start}{}_", self.count)
    }

    fn remark(&mut self, owner: &str) -> String {
        if self.dice.one_in(3) { format!("  # {} on {owner}", self.name("c")) } else { String::new() }
    }

    fn block(&mut self, is_map: bool, column: usize, depth: usize, is_compact: bool) {
        let indent = " ".repeat(column);
        for index in 0..=self.dice.below(3) {
            let name = self.name("k");
            let owner = if is_map { &name } else { "item" };
            if index > 0 || !is_compact {
                match self.dice.below(8) {
                    0 if index > 0 => self.out += "\n",
                    1 | 2 => _ = writeln!(self.out, "{indent}# above {name} on {owner}"),
                    3 => _ = write!(self.out, "\n{indent}# free {name}\n\n"),
                    _ => {}
                }
                self.out += &indent;
            }
            let merged = self.anchors.iter().rfind(|(_, is_map)| *is_map).filter(|_| is_map && index == 1);
            if let Some((anchor, _)) = merged.filter(|_| self.dice.one_in(2)) {
                _ = writeln!(self.out, "<<: *{anchor}");
                continue;
            }
            let quote = if self.dice.one_in(6) { "\"" } else { "" };
            self.out.extend(if is_map { [quote, &name, quote, ":"] } else { ["-", "", "", ""] });
            self.value(owner, column, depth, is_map);
        }
    }

    fn value(&mut self, owner: &str, column: usize, depth: usize, is_field: bool) {
        let mut remark = self.remark(owner);
        if !self.anchors.is_empty() && self.dice.one_in(4) {
            _ = writeln!(self.out, " *{}{remark}", self.anchors[self.dice.below(self.anchors.len())].0);
            return;
        }
        let anchor = (self.has_anchors && self.dice.one_in(3)).then(|| self.name("a"));
        self.out.extend(anchor.iter().map(|anchor| format!(" &{anchor}")));
        let inner = " ".repeat(column + 2);
        let choice = self.dice.below(if depth == 0 { 7 } else { 14 });
        match choice {
            0 => _ = writeln!(self.out, "{remark}"),
            1 => {
                let header = self.dice.pick(&["|", "|-", ">", "|+", "|2"]);
                _ = writeln!(self.out, " {header}{remark}\n{inner}first\n\n{inner}  # text\n{inner}last");
            }
            2 => _ = writeln!(self.out, " {}{remark}", ["long", "line"].join(&format!("\n{inner}"))),
            3..7 => _ = writeln!(self.out, " {}{remark}", self.dice.pick(&SCALARS)),
            7..9 => {
                let text = self.flow(choice == 8, column, 1);
                _ = writeln!(self.out, " {text}{remark}");
            }
            _ => {
                let is_compact = !is_field && anchor.is_none() && !self.dice.one_in(4);
                let least = usize::from(choice > 10 || !is_field);
                let step = if is_compact { 2 } else { self.dice.pick(&[least, 2, 2, 4]) };
                remark += "\n";
                self.out += if is_compact { " " } else { &remark };
                self.block(choice > 10, column + step, depth - 1, is_compact);
            }
        }
        self.anchors.extend(anchor.map(|anchor| (anchor, choice == 8 || choice > 10)));
    }

    fn flow(&mut self, is_map: bool, column: usize, depth: usize) -> String {
        let (count, has_lines, has_last_comma) =
            (self.dice.below(4), self.dice.one_in(3), self.dice.one_in(3));
        let pad = self.dice.pick(&["", " "]);
        let mut text = String::from(if is_map { "{" } else { "[" });
        for index in 0..count {
            let name = self.name("k");
            let value = match self.dice.below(5) {
                0 if depth > 0 => self.flow(index == 0, column + 2, 0),
                1 if !self.anchors.is_empty() => format!("*{}", self.anchors[0].0),
                _ => self.dice.pick(&SCALARS).into(),
            };
            text +=
                &if has_lines { new_line(column + 2) } else { (if index == 0 { pad } else { " " }).into() };
            text += &if is_map { name.clone() + ": " + &value } else { value };
            text += if index + 1 < count || has_last_comma { "," } else { "" };
            if has_lines {
                text += &self.remark(if is_map { &name } else { "item" });
            }
        }
        text += &if has_lines { new_line(column + 1) } else { pad.into() };
        text + if is_map { "}" } else { "]" }
    }
}
