/// Solves a least-squares problem from its Gram matrix, whose last row and column belong to the target.
/// Returns the squared error that is left.
///
/// The matrix is positive semi-definite, so elimination needs no pivoting. An unknown whose pivot is at most
/// `least_pivot` adds nothing to the others, and is set to zero.
pub fn solve_normal_equations(matrix: &mut [f64], solution: &mut [f64], least_pivot: f64) -> f64 {
    let (count, size) = (solution.len(), solution.len() + 1);
    for pivot in 0..count {
        let (above, below) = matrix.split_at_mut((pivot + 1) * size);
        let pivot_row = &above[pivot * size..];
        for row in below.chunks_exact_mut(size).filter(|_| pivot_row[pivot] > least_pivot) {
            let factor = row[pivot] / pivot_row[pivot];
            row.iter_mut().zip(pivot_row).for_each(|(cell, above)| *cell -= factor * above);
        }
    }
    for (index, row) in matrix.chunks_exact(size).enumerate().take(count).rev() {
        let known: f64 = row[index + 1..].iter().zip(&solution[index + 1..]).map(|(a, b)| a * b).sum();
        solution[index] = if row[index] > least_pivot { (row[count] - known) / row[index] } else { 0.0 };
    }
    matrix[size * size - 1].max(0.0)
}
