import numpy as np
import pytest
from scipy import stats

from puzzle.breakup import MAX_FRAGMENTS, Body, collision, ejection_speed_density, explosion, laws, sample_cloud
from puzzle.errors import PuzzleError

STAGE = Body(1000.0, "rocket body")


def cloud_of(breakup, min_size_m, seed=0):
    return sample_cloud(breakup, min_size_m, np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("breakup", "min_size_m", "published"),
    [
        # The unit tests of ESA's NASA-breakup-model-cpp, which truncates.
        (explosion(STAGE), 0.05, 724),
        (collision(Body(560), Body(950), 11.7), 0.05, 4064),
        (collision(Body(950), Body(560), 0.1), 0.05, 61),
        # kesspy 0.2.0.
        (explosion(STAGE), 0.001, 378_574),
    ],
)
def test_counts_match_other_implementations(breakup, min_size_m, published):
    assert int(breakup.expected_count(min_size_m)) == published
    summary = cloud_of(breakup, min_size_m).summary()
    assert summary["sampled_count"] + summary["discarded_count"] == published


def test_the_threshold_itself_is_catastrophic():
    assert collision(Body(2000), Body(1.6), 10.0).mass_involved_kg == pytest.approx(2001.6)
    below = collision(Body(2000), Body(1.5), 10.0)
    assert not below.catastrophic
    assert below.broken_mass_kg == (148.5, 1.5)
    assert below.energy_j == pytest.approx(0.5 * 1.5 * 1e8)


@pytest.mark.parametrize(
    ("parent_type", "size_m", "mean", "deviation", "mass_kg"),
    [
        # Moments of the mixtures of Johnson et al., worked out apart from this code. A weighted sum of two draws
        # would halve the deviation and the mass of a payload's pieces.
        ("rocket body", 0.11, -0.5209, 0.5417, 0.04548),
        ("rocket body", 0.3, -0.5909, 0.5139, 0.3533),
        ("rocket body", 1.0, -0.9, 0.3975, 7.225),
        ("payload", 0.11, -0.9799, 0.4856, 0.1363),
        ("payload", 0.3, -1.0636, 0.4989, 1.338),
        ("payload", 1.0, -1.1810, 0.5284, 20.47),
        ("payload", 0.01, -0.3, 0.39995, 1.6624e-4),
    ],
)
def test_area_to_mass_is_a_true_mixture(parent_type, size_m, mean, deviation, mass_kg):
    size = np.full(400_000, size_m)
    ratio = laws.draw_area_to_mass(size, parent_type, np.random.default_rng(1))
    assert np.log10(ratio).mean() == pytest.approx(mean, abs=0.004)
    assert np.log10(ratio).std() == pytest.approx(deviation, abs=0.004)
    assert (laws.area_m2(size) / ratio).mean() == pytest.approx(mass_kg, rel=0.015)


@pytest.mark.parametrize("breakup", [explosion(STAGE), collision(Body(500), Body(700), 10.0)])
def test_sizes_speeds_and_directions_follow_their_laws(breakup):
    exponent, slope, offset = (1.6, 0.2, 1.85) if breakup.kind == "explosion" else (1.71, 0.9, 2.9)
    pieces = cloud_of(breakup, 0.01).pieces
    pieces = pieces.take(~pieces.remnant)
    residual = np.log10(pieces.speed_m_s) - slope * np.log10(pieces.area_to_mass_m2_kg) - offset
    assert stats.kstest(pieces.size_m / 0.01, stats.pareto(exponent).cdf).pvalue > 0.001
    assert stats.kstest(residual, stats.norm(0.0, 0.4).cdf).pvalue > 0.001
    for cosine in pieces.ejection_m_s.T / pieces.speed_m_s:
        assert stats.kstest(cosine, stats.uniform(-1, 2).cdf).pvalue > 0.001


@pytest.mark.parametrize("parent_type", ["payload", "rocket body"])
@pytest.mark.parametrize(("kind", "exponent"), [("explosion", 1.6), ("collision", 1.71)])
def test_the_density_of_speed_is_that_of_the_draws(kind, exponent, parent_type):
    rng = np.random.default_rng(2)
    ratio = laws.draw_area_to_mass(0.07 * (1 + rng.pareto(exponent, 50_000)), parent_type, rng)
    drawn = np.log10(np.linalg.norm(laws.draw_ejection(ratio, kind, rng), axis=1))
    edges = np.linspace(-2.0, 6.0, 801)
    cumulative = np.cumsum(ejection_speed_density(edges[1:] - 0.005, kind, 0.07, parent_type)) * 0.01
    assert cumulative[-1] == pytest.approx(1.0)
    assert stats.kstest(drawn, lambda x: np.interp(x, edges[1:], cumulative)).pvalue > 0.001


@pytest.mark.parametrize("seed", range(60))
def test_no_body_gives_more_than_its_mass(seed):
    rng = np.random.default_rng(seed)
    bodies = [Body(10 ** rng.uniform(-3, 4), rng.choice(["payload", "rocket body"])) for _ in range(2)]
    breakup = collision(*bodies, rng.choice([0.0, 0.3, 3.0, 14.0])) if seed % 3 else explosion(bodies[0])
    cloud = cloud_of(breakup, 10 ** rng.uniform(-1.7, 0.5), seed)
    pieces = cloud.pieces
    assert (pieces.size_m >= cloud.min_size_m).all()
    assert pieces.mass_kg * pieces.area_to_mass_m2_kg == pytest.approx(pieces.area_m2)
    for index, body in enumerate(breakup.bodies):
        own = pieces.take(pieces.body == index)
        assert own.mass_kg.sum() <= body.mass_kg * (1 + 1e-9)
        assert own.mass_kg[~own.remnant].sum() <= breakup.broken_mass_kg[index] * (1 + 1e-9)


def test_room_is_left_for_the_pieces_that_are_not_drawn():
    fine = cloud_of(explosion(STAGE), 0.001)
    assert fine.sampled_mass_kg + fine.remnant_mass_kg == pytest.approx(1000.0)
    small_kg = fine.pieces.mass_kg[fine.pieces.size_m < 0.05].sum()
    assert cloud_of(explosion(STAGE), 0.05).unsampled_mass_kg == pytest.approx(small_kg, rel=0.1)


def test_the_large_end_of_a_light_parent_does_not_depend_on_the_least_size():
    def heaviest_kg(min_size_m):
        clouds = (cloud_of(explosion(Body(40)), min_size_m, seed).pieces for seed in range(20))
        return np.mean([pieces.mass_kg[~pieces.remnant].max() for pieces in clouds])

    assert heaviest_kg(0.1) == pytest.approx(heaviest_kg(0.01), rel=0.2)


def test_a_cratered_target_stays_whole_and_on_its_orbit():
    pieces = cloud_of(collision(Body(2000), Body(0.1), 10.0), 0.05).pieces
    target = pieces.take(pieces.remnant & (pieces.body == 0))
    assert len(target) == 1
    assert 1990.0 <= target.mass_kg[0] < 2000.0
    assert target.speed_m_s[0] == 0.0


def test_each_body_of_a_mixed_pair_has_its_own_law_and_share():
    pieces = cloud_of(collision(Body(30_000, "rocket body"), Body(10_000), 10.0), 0.11).pieces
    stage, payload = (np.log10(pieces.area_to_mass_m2_kg[pieces.body == body]) for body in (0, 1))
    assert len(stage) / len(payload) == pytest.approx(3.0, rel=0.02)
    assert stage.mean() - payload.mean() > 0.35


def test_a_seed_fixes_the_cloud():
    first, same, other = (cloud_of(explosion(STAGE), 0.1, seed).pieces.ejection_m_s[:200] for seed in (1, 1, 2))
    assert np.array_equal(first, same)
    assert not np.array_equal(first, other)


def test_too_many_pieces_are_refused_with_a_size_that_would_do():
    breakup = collision(Body(50_000), Body(1000), 10.0)
    with pytest.raises(PuzzleError, match="at most 10,000,000") as refusal:
        cloud_of(breakup, 0.001)
    assert 0.95 < breakup.expected_count(float(str(refusal.value).split()[-2])) / MAX_FRAGMENTS <= 1.0
