//! Placing linked discs: links pull, all discs push, and none overlaps another.

use coveydb_graph::{Context, Result};

pub(super) type Point = [f64; 2];

const ROUNDS: usize = 160;
const GOLDEN_ANGLE: f64 = 2.399_963;
/// The pull to the centre, which keeps unlinked parts in view. It is stronger from above and below,
/// because the picture is wider than high.
const GRAVITY: Point = [0.5, 1.0];

/// The place of the `index`th seed of a sunflower, whose seeds are about `spacing` apart.
pub(super) fn spiral(index: usize, spacing: f64) -> Point {
    let radius = 0.56 * spacing * (index as f64 + 0.5).sqrt();
    let (sine, cosine) = (GOLDEN_ANGLE * index as f64).sin_cos();
    [radius * cosine, radius * sine]
}

fn offset(from: Point, to: Point) -> (Point, f64) {
    let offset = [to[0] - from[0], to[1] - from[1]];
    (offset, (offset[0] * offset[0] + offset[1] * offset[1]).max(1e-9))
}

/// Moves `points[a]` by `share` of `offset`, and `points[b]` the other way.
fn draw_together(points: &mut [Point], (a, b): (usize, usize), offset: Point, share: f64) {
    for axis in 0..2 {
        points[a][axis] += share * offset[axis];
        points[b][axis] -= share * offset[axis];
    }
}

/// Lets the forces move the points, which start and end about 1 apart. A link has a stiffness.
pub(super) fn relax(
    points: &mut [Point],
    links: &[(usize, usize, f64)],
    ctx: &Context,
) -> Result<()> {
    let first_step = 0.1 * (points.len() as f64).sqrt();
    for round in 0..ROUNDS {
        ctx.check()?;
        let mut forces: Vec<Point> =
            points.iter().map(|point| [-GRAVITY[0] * point[0], -GRAVITY[1] * point[1]]).collect();
        for (a, b) in pairs(points.len()) {
            let (offset, squared) = offset(points[a], points[b]);
            draw_together(&mut forces, (a, b), offset, -1.0 / squared);
        }
        for &(a, b, stiffness) in links {
            draw_together(&mut forces, (a, b), offset(points[a], points[b]).0, stiffness);
        }
        let step = first_step * (1.0 - round as f64 / ROUNDS as f64).powi(2);
        for (point, force) in points.iter_mut().zip(forces) {
            let share = (step / offset([0.0; 2], force).1.sqrt()).min(0.3);
            *point = [point[0] + share * force[0], point[1] + share * force[1]];
        }
    }
    Ok(())
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|a| (0..a).map(move |b| (a, b)))
}

/// Scales and moves the points to the middle of a picture, and keeps `margin` free around them.
pub(super) fn fit(points: &mut [Point], picture: Point, margin: f64) {
    let bounds = [0, 1].map(|axis| {
        let values = || points.iter().map(|point| point[axis]);
        (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max))
    });
    let [wide, high] = [0, 1]
        .map(|axis| (picture[axis] - 2.0 * margin) / (bounds[axis].1 - bounds[axis].0 + 1e-9));
    for point in points {
        *point = [0, 1].map(|axis| {
            let (low, top) = bounds[axis];
            picture[axis] / 2.0 + (point[axis] - (low + top) / 2.0) * wide.min(high)
        });
    }
}

/// Pushes overlapping discs apart, inside the picture.
pub(super) fn separate(points: &mut [Point], radii: &[f64], picture: Point) {
    const GAP: f64 = 5.0;
    for _ in 0..ROUNDS {
        for (a, b) in pairs(points.len()) {
            let (offset, squared) = offset(points[a], points[b]);
            let overlap = radii[a] + radii[b] + GAP - squared.sqrt();
            draw_together(points, (a, b), offset, -0.5 * overlap.max(0.0) / squared.sqrt());
        }
        for (point, radius) in points.iter_mut().zip(radii) {
            *point =
                [0, 1].map(|axis| point[axis].clamp(radius + GAP, picture[axis] - radius - GAP));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn linked_discs_end_near_each_other_and_none_overlap() {
        let mut points: Vec<_> = (0..40).map(|index| spiral(index, 1.0)).collect();
        let links: Vec<_> =
            pairs(40).filter(|(a, b)| a % 4 == b % 4).map(|(a, b)| (a, b, 1.0)).collect();
        relax(&mut points, &links, &Context::unlimited()).unwrap();
        fit(&mut points, [900.0, 600.0], 20.0);
        separate(&mut points, &[15.0; 40], [900.0, 600.0]);
        let distance = |a: usize, b: usize| offset(points[a], points[b]).1.sqrt();
        assert!(pairs(40).all(|(a, b)| distance(a, b) >= 30.0));
        for a in 0..40 {
            let others = (0..40).filter(|&b| b != a);
            let nearest = others.min_by(|&b, &c| distance(a, b).total_cmp(&distance(a, c)));
            assert_eq!(nearest.unwrap() % 4, a % 4);
        }
    }
}
