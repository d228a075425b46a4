//! Nested dissection by level sets: an order of elimination that keeps a factor sparse.

/// A part of no more vertices is not cut again.
const SMALLEST_PART: usize = 12;
const UNREACHED: usize = usize::MAX;

/// The vertices of a graph in an order in which each separator follows the two parts that it separates.
pub(crate) fn dissection_order(neighbours: &[Vec<usize>]) -> Vec<usize> {
    let mut search = Search {
        neighbours,
        levels: vec![0; neighbours.len()],
    };
    // From the last to the first.
    let mut order = Vec::with_capacity(neighbours.len());
    let mut parts: Vec<Vec<usize>> = vec![(0..neighbours.len()).collect()];
    while let Some(part) = parts.pop() {
        if part.len() <= SMALLEST_PART {
            order.extend(part);
            continue;
        }
        let components = search.components(&part);
        if components.len() > 1 {
            parts.extend(components);
            continue;
        }
        match search.best_cut(&part, components[0][part.len() - 1]) {
            Some(Cut { levels, level, .. }) => {
                order.extend(&levels[level]);
                parts.extend([levels[..level].concat(), levels[level + 1..].concat()]);
            }
            None => order.extend(part),
        }
    }
    order.reverse();
    order
}

/// One level as a separator.
struct Cut {
    levels: Vec<Vec<usize>>,
    level: usize,
    /// The separator's size over the product of the two parts' sizes.
    cost: f64,
}

impl Cut {
    fn among(levels: Vec<Vec<usize>>) -> Option<Self> {
        let total: usize = levels.iter().map(Vec::len).sum();
        let mut before = levels[0].len();
        let mut costs = Vec::new();
        for (level, vertices) in levels.iter().enumerate().take(levels.len() - 1).skip(1) {
            let after = total - before - vertices.len();
            costs.push((
                level,
                vertices.len() as f64 / (before as f64 * after as f64),
            ));
            before += vertices.len();
        }
        let (level, cost) = super::lowest(costs, |&(_, cost)| cost)?;
        Some(Self {
            levels,
            level,
            cost,
        })
    }
}

struct Search<'a> {
    neighbours: &'a [Vec<usize>],
    /// Only vertices of the present part are ever unreached, so no search leaves it.
    levels: Vec<usize>,
}

impl Search<'_> {
    fn forget(&mut self, part: &[usize]) {
        part.iter()
            .for_each(|&vertex| self.levels[vertex] = UNREACHED);
    }

    /// The unreached vertices by their distance from the first ones.
    fn spread(&mut self, first: Vec<usize>) -> Vec<Vec<usize>> {
        let mut levels = Vec::new();
        let mut front = first;
        front.iter().for_each(|&vertex| self.levels[vertex] = 0);
        while !front.is_empty() {
            let mut next = Vec::new();
            for &vertex in front.iter().flat_map(|&vertex| &self.neighbours[vertex]) {
                if self.levels[vertex] == UNREACHED {
                    self.levels[vertex] = levels.len() + 1;
                    next.push(vertex);
                }
            }
            levels.push(std::mem::replace(&mut front, next));
        }
        levels
    }

    fn components(&mut self, part: &[usize]) -> Vec<Vec<usize>> {
        self.forget(part);
        let mut components = Vec::new();
        for &vertex in part {
            if self.levels[vertex] == UNREACHED {
                components.push(self.spread(vec![vertex]).concat());
            }
        }
        components
    }

    /// The levels about a `remote` vertex are shells. Those about its last level are often planes, and smaller.
    fn best_cut(&mut self, part: &[usize], remote: usize) -> Option<Cut> {
        self.forget(part);
        let shells = self.spread(vec![remote]);
        self.forget(part);
        let planes = self.spread(shells[shells.len() - 1].clone());
        super::lowest([shells, planes].into_iter().filter_map(Cut::among), |cut| {
            cut.cost
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_grid_is_cut_across_its_middle_last() {
        let [length, width] = [41_usize, 5];
        let touches = |a: usize, b: usize| {
            (a / width).abs_diff(b / width) <= 1 && (a % width).abs_diff(b % width) <= 1
        };
        let all = 0..length * width;
        let neighbours: Vec<Vec<usize>> = all
            .clone()
            .map(|a| all.clone().filter(|&b| touches(a, b)).collect())
            .collect();
        let mut order = dissection_order(&neighbours);
        assert!(
            order
                .iter()
                .rev()
                .take(width)
                .all(|vertex| vertex / width == length / 2)
        );
        order.sort_unstable();
        assert!(order.into_iter().eq(all));
    }
}
