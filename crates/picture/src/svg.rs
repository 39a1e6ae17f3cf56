//! The drawing. It has only attributes and no style sheet, so that it looks the same wherever it is put, and a
//! page's own styles can override it. All text goes through [`Text`].

use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Display, Write};

use crate::caption::shortened;
use crate::vector::Vector;
use crate::{Edge, Node, Picture};

const PALETTE: [&str; 12] = [
    "#3f7fd0", "#e8863a", "#3fa372", "#d4566b", "#8d6bcb", "#35aebd", "#d9b62f", "#a4714e",
    "#dd7fbd", "#84a636", "#5560a8", "#b5443a",
];
const GREY: &str = "#a9b1ba";
const INK: &str = "#1f2730";
const LINE: &str = "#76818e";
const PAPER: &str = "#ffffff";

const SHOWN_CHARS: usize = 18;
/// About the width of a character of a caption.
const CHAR_WIDTH: f32 = 7.0;
const MARGIN: f32 = 24.0;
const ARROW_LENGTH: f32 = 9.0;
/// How far apart the middles of parallel edges are, and how wide their bundle may get.
const PARALLEL_GAP: f32 = 24.0;
const MAX_BUNDLE_WIDTH: f32 = 120.0;
/// A node this large has so many edges that a caption beneath it would drown, so a short one goes inside.
const HUB_RADIUS: f32 = 15.0;
/// Where loops lean, other things being equal.
const UPWARDS: Vector = Vector { x: 0.0, y: -0.7 };
/// With more edges, their types are only tooltips.
const MAX_NAMED_EDGES: usize = 60;
/// A larger drawing is scaled down to this width, and its legend is not.
const MAX_WIDTH: f32 = 960.0;
const MIN_WIDTH: f32 = 320.0;
const LEGEND_LINE: f32 = 20.0;

/// Text that can neither be markup nor break the document.
struct Text<'a>(&'a str);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' | '>' | '&' | '"' | '\'' => write!(f, "&#{};", u32::from(c)),
            _ if c.is_whitespace() => f.write_char(' '),
            // XML forbids most of these, and the others reorder the text around them.
            '\0'..' '
            | '\u{7F}'..='\u{9F}'
            | '\u{202A}'..='\u{202E}'
            | '\u{2066}'..='\u{2069}'
            | '\u{FFFE}'
            | '\u{FFFF}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(c),
        })
    }
}

/// The rectangle that holds all that is drawn.
struct Extent {
    least: Vector,
    most: Vector,
}

impl Extent {
    fn cover(&mut self, centre: Vector, x: f32, y: f32) {
        self.least =
            Vector { x: self.least.x.min(centre.x - x), y: self.least.y.min(centre.y - y) };
        self.most = Vector { x: self.most.x.max(centre.x + x), y: self.most.y.max(centre.y + y) };
    }
}

/// The colour of a label, and how many nodes have that colour.
struct Swatch<'a> {
    label: &'a str,
    colour: &'static str,
    count: usize,
}

struct Drawing<'a> {
    picture: &'a Picture,
    places: &'a [Vector],
    radii: Vec<f32>,
    /// For each node, the direction in which it has the fewest neighbours.
    outwards: Vec<Vector>,
    extent: Extent,
    /// The text of the edges' types is kept apart, to go on top of all lines.
    shapes: String,
    names: String,
}

pub(crate) fn draw(picture: &Picture, places: &[Vector]) -> String {
    let (mut degrees, mut outwards) = (vec![0.0_f32; places.len()], vec![UPWARDS; places.len()]);
    for &Edge { ends: [a, b], .. } in
        picture.edges.iter().filter(|edge| edge.ends[0] != edge.ends[1])
    {
        for (end, other) in [(a, b), (b, a)] {
            degrees[end] += 1.0;
            outwards[end] = outwards[end] + (places[end] - places[other]).unit();
        }
    }
    let radii = degrees.iter().map(|degree| (9.0 + 1.6 * degree.sqrt()).min(26.0)).collect();
    let first = places.first().copied().unwrap_or_default();
    let (extent, shapes, names) =
        (Extent { least: first, most: first }, String::new(), String::new());
    let mut out = String::new();
    // Writing to a string does not fail.
    let _ = Drawing { picture, places, radii, outwards, extent, shapes, names }.document(&mut out);
    out
}

/// For each node, the label that it is coloured by: its rarest, which says most about it.
fn main_labels(nodes: &[Node]) -> Vec<Option<&str>> {
    let mut counts = HashMap::<&str, usize>::new();
    nodes
        .iter()
        .flat_map(|node| &node.labels)
        .for_each(|label| *counts.entry(label).or_default() += 1);
    nodes
        .iter()
        .map(|node| node.labels.iter().map(String::as_str).min_by_key(|label| counts[label]))
        .collect()
}

/// The commonest labels. Each takes the first free colour from one that its name picks, and so tends to keep its
/// colour from one picture to the next.
fn swatches<'a>(labels: &[Option<&'a str>]) -> Vec<Swatch<'a>> {
    let mut counts = BTreeMap::<&str, usize>::new();
    labels.iter().flatten().for_each(|label| *counts.entry(label).or_default() += 1);
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    counts.truncate(PALETTE.len());
    counts.sort_unstable();
    let mut free = PALETTE.map(Some);
    let swatch = |(label, count): (&'a str, usize)| {
        // The first colours are the easiest to tell apart.
        let wish =
            label.bytes().fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()))
                as usize
                % 5;
        let colour = (0..free.len()).find_map(|step| free[(wish + step) % free.len()].take());
        Swatch { label, colour: colour.unwrap_or(GREY), count }
    };
    counts.into_iter().map(swatch).collect()
}

impl Drawing<'_> {
    fn document(mut self, out: &mut String) -> fmt::Result {
        let (picture, labels) = (self.picture, main_labels(&self.picture.nodes));
        let swatches = swatches(&labels);
        self.edges()?;
        for (at, label) in labels.iter().enumerate() {
            let swatch = swatches.iter().find(|swatch| Some(swatch.label) == *label);
            self.node(at, swatch.map_or(GREY, |swatch| swatch.colour))?;
        }
        let size = self.extent.most - self.extent.least;
        let width = (size.x + 2.0 * MARGIN).clamp(MIN_WIDTH, MAX_WIDTH);
        let scale = ((width - 2.0 * MARGIN) / size.x.max(size.y).max(1.0)).min(1.0);
        let (legend, top) = legend(picture, &swatches, width)?;
        let corner = Vector { x: (width - size.x * scale) / 2.0, y: top + MARGIN / 2.0 };
        let (height, shift) =
            (corner.y + size.y * scale + MARGIN, corner - self.extent.least * scale);
        let (node_count, edge_count) = (picture.nodes.len(), picture.edges.len());
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}" role="img" aria-label="{node_count} nodes and {edge_count} edges" font-family="system-ui, sans-serif" font-size="12">
<marker id="knotwork-arrow" viewBox="0 0 10 10" refX="1" refY="5" markerWidth="{ARROW_LENGTH}" markerHeight="{ARROW_LENGTH}" markerUnits="userSpaceOnUse" orient="auto"><path d="M0 1L10 5L0 9z" fill="{LINE}"/></marker>
<rect class="paper" width="100%" height="100%" fill="{PAPER}"/>
<g class="graph" transform="translate({shift}) scale({scale:.4})" text-anchor="middle">
{}</g>
<g class="legend" fill="{INK}">
{legend}</g>
</svg>"#,
            self.shapes
        )
    }

    fn edges(&mut self) -> fmt::Result {
        let mut bundles = BTreeMap::<[usize; 2], Vec<&Edge>>::new();
        for edge in &self.picture.edges {
            let [a, b] = edge.ends;
            bundles.entry([a.min(b), a.max(b)]).or_default().push(edge);
        }
        // The more lines there are, the fainter each is.
        let opacity = (8.0 / (self.picture.edges.len().max(1) as f32).sqrt()).clamp(0.22, 0.9);
        writeln!(
            self.shapes,
            r#"<g fill="none" stroke="{LINE}" stroke-width="1.3" opacity="{opacity:.2}" marker-end="url(#knotwork-arrow)">"#
        )?;
        for ([a, b], bundle) in bundles {
            let gap = PARALLEL_GAP.min(MAX_BUNDLE_WIDTH / bundle.len() as f32);
            let sideways = (self.places[b] - self.places[a]).unit().normal();
            for (at, edge) in bundle.iter().enumerate() {
                let (path, middle, direction) = match a == b {
                    true => self.ring(a, gap * at as f32),
                    false => self.arc(
                        edge,
                        sideways * (gap * (at as f32 - (bundle.len() - 1) as f32 / 2.0)),
                    ),
                };
                self.edge(edge, &path, middle, direction)?;
            }
        }
        let names = std::mem::take(&mut self.names);
        writeln!(
            self.shapes,
            "</g>\n<g class=\"types\" font-size=\"9.5\" fill=\"{LINE}\" {}>\n{names}</g>",
            halo()
        )
    }

    /// The path of an edge whose middle is moved aside by `bend`; that middle; and the direction there.
    fn arc(&self, edge: &Edge, bend: Vector) -> (String, Vector, Vector) {
        let [source, target] = edge.ends.map(|end| self.places[end]);
        let control = (source + target) * 0.5 + bend * 2.0;
        let start = source + (control - source).unit() * self.radii[edge.ends[0]];
        let end = target + (control - target).unit() * (self.radii[edge.ends[1]] + ARROW_LENGTH);
        (format!("M{start}Q{control} {end}"), (start + end) * 0.25 + control * 0.5, target - source)
    }

    /// The same for a loop, which reaches `further` than the first.
    fn ring(&self, node: usize, further: f32) -> (String, Vector, Vector) {
        let (centre, radius, out) =
            (self.places[node], self.radii[node], self.outwards[node].unit());
        let [leaving, arriving] = [-0.6, 0.6].map(|side| (out + out.normal() * side).unit());
        let reach = radius + 52.0 + further * 1.5;
        let [start, first, second, end] = [
            leaving * radius,
            leaving * reach,
            arriving * reach,
            arriving * (radius + ARROW_LENGTH),
        ]
        .map(|step| centre + step);
        let apex = (start + end) * 0.125 + (first + second) * 0.375;
        (format!("M{start}C{first} {second} {end}"), apex + out * 7.0, out.normal())
    }

    fn edge(&mut self, edge: &Edge, path: &str, middle: Vector, direction: Vector) -> fmt::Result {
        let [source, target] = edge.ends.map(|end| self.picture.nodes[end].id);
        let (id, ty) = (edge.id, Text(&edge.ty));
        self.extent.cover(middle, 12.0, 12.0);
        writeln!(
            self.shapes,
            r#"<path class="edge" data-id="{id}" data-source="{source}" data-target="{target}" d="{path}"><title>{ty}</title></path>"#
        )?;
        if self.picture.edges.len() <= MAX_NAMED_EDGES {
            // Along the edge, and never upside down.
            let (along, name) = (
                direction.unit() * 1.0_f32.copysign(direction.x),
                shortened(&edge.ty, SHOWN_CHARS),
            );
            let half = along * (name.chars().count() as f32 * CHAR_WIDTH / 2.0);
            self.extent.cover(middle, half.x.abs(), half.y.abs());
            let (Vector { x, y }, name) = (along, Text(&name));
            writeln!(
                self.names,
                r#"<text dy="3" transform="matrix({x:.3} {y:.3} {:.3} {x:.3} {middle})">{name}</text>"#,
                -y
            )?;
        }
        Ok(())
    }

    fn node(&mut self, at: usize, colour: &str) -> fmt::Result {
        let (Node { id, labels, caption, is_given }, place) =
            (&self.picture.nodes[at], self.places[at]);
        let (radius, shown) = (self.radii[at], shortened(caption, SHOWN_CHARS));
        self.extent.cover(
            place,
            radius.max(shown.chars().count() as f32 * CHAR_WIDTH / 2.0),
            radius + 16.0,
        );
        let tooltip = labels.iter().fold(format!("{caption} "), |text, label| text + ":" + label);
        // A caption goes above a node whose edges come from below, unless a loop is there.
        let is_above = self.outwards[at].y < UPWARDS.y - 0.5
            && !self.picture.edges.iter().any(|edge| edge.ends == [at, at]);
        let baseline = if is_above { -radius - 5.0 } else { radius + 13.0 };
        let lettering = match *is_given
            && radius >= HUB_RADIUS
            && shown.chars().count() as f32 * CHAR_WIDTH < 1.7 * radius
        {
            true => {
                format!(r#"class="inner" y="4" fill="{PAPER}" font-weight="bold" font-size="11""#)
            }
            false => format!(r#"y="{baseline:.1}" fill="{INK}" {}"#, halo()),
        };
        let paint = match is_given {
            true => format!(r#"fill="{colour}" stroke="{PAPER}""#),
            false => format!(r#"fill="{PAPER}" stroke="{GREY}""#),
        };
        writeln!(
            self.shapes,
            r#"<g class="node" data-id="{id}" transform="translate({place})"><title>{}</title><circle r="{radius:.1}" {paint} stroke-width="1.5"/><text {lettering}>{}</text></g>"#,
            Text(tooltip.trim_end()),
            Text(&shown),
        )
    }
}

/// Attributes that keep text readable on top of lines.
fn halo() -> String {
    format!(r#"stroke="{PAPER}" stroke-width="3" stroke-linejoin="round" paint-order="stroke""#)
}

/// The labels in rows, then a line on what is missing; and the height that those take.
fn legend(
    picture: &Picture,
    swatches: &[Swatch<'_>],
    width: f32,
) -> Result<(String, f32), fmt::Error> {
    let (mut out, mut x, mut y) = (String::new(), MARGIN, MARGIN);
    for Swatch { label, colour, count } in swatches {
        let name = shortened(label, 2 * SHOWN_CHARS);
        // A node of the schema, whose id is negative, stands for all of its label.
        let text = if picture.nodes.iter().all(|node| node.id < 0) {
            name
        } else {
            format!("{name} ({count})")
        };
        let needed = text.chars().count() as f32 * CHAR_WIDTH + 30.0;
        if x > MARGIN && x + needed > width {
            (x, y) = (MARGIN, y + LEGEND_LINE);
        }
        writeln!(
            out,
            r#"<g transform="translate({x:.0} {y:.0})"><circle cx="6" cy="-4" r="6" fill="{colour}"/><text x="17">{}</text></g>"#,
            Text(&text)
        )?;
        x += needed;
    }
    let empty = picture.nodes.is_empty().then(|| "The result has no nodes or edges".into());
    if let Some(remark) = picture.left_out().or(empty) {
        y += if swatches.is_empty() { 0.0 } else { LEGEND_LINE };
        writeln!(
            out,
            r#"<text class="remark" x="{MARGIN}" y="{y:.0}" font-style="italic">{remark}</text>"#
        )?;
    }
    Ok((out, y))
}
