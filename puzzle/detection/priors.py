"""The values of the search's statistical model. Each comment starts by saying where the value comes from.

- Derived: it follows from physics, a published model or a law of probability.
- Fitted: it was set on the data named. "The real clouds" are those of ``docs/validation.md``.
- Assumed: it is a judgement, for the reason given.

The values that scripts fit on real catalogues are in `fitted`, and thresholds that a user may set in `search_settings`.
Values that only steer the effort, such as step sizes and numbers of trials, stand beside their code. The unit ends the
name. A value without one is a probability, a share, a factor or a count, unless its comment gives the unit.
"""

from typing import NamedTuple

import numpy as np

from puzzle.numerics.arrays import Floats


class Interval(NamedTuple):
    low: float
    high: float


class Normal(NamedTuple):
    mean: float
    sigma: float


class LogNormal(NamedTuple):
    """The law of a quantity whose natural logarithm is normal."""

    median: float
    log_sigma: float


class LogitNormal(NamedTuple):
    """The law of a share whose logit is normal."""

    median: float
    logit_sigma: float


class ByFormation(NamedTuple):
    """A probability for an object that flies alone, and for one in a formation."""

    alone: float
    in_formation: float


def _local_axes(*, radial: float, along: float, cross: float) -> Floats:
    return np.array([radial, along, cross])


# Errors of an element set

#: Assumed: the semi-major axis for which lengths are given here. Tracking is in angles, so they scale with the orbit.
LOW_AXIS_KM = 7000.0
#: Fitted to the scatter within the youngest real clouds: the scale of a set's error at its epoch.
FLOOR_KM = _local_axes(radial=0.11, along=0.8, cross=0.08)
#: Fitted to the real clouds' pieces of little drag: the growth of that scale with the time from the epoch.
GROWTH_KM_DAY = _local_axes(radial=0.004, along=0.1, cross=0.003)
#: Assumed: the further growth by radiation pressure, which SGP4 omits, for a B* of one per Earth radius.
RADIATION_KM_DAY = _local_axes(radial=8.0, along=16.0, cross=2.5)
#: Assumed: the time in which the perigee turns away from the Sun, which ends the growth by radiation pressure.
RADIATION_DAYS = 40.0
#: Assumed: the semi-major axes between which B* stops saying how light a piece is, because drag fades above 900 km.
BSTAR_FADES_KM = Interval(low=7250.0, high=8450.0)
#: Assumed: the growth by radiation pressure above those, which is that of a typical piece of 0.1 m²/kg.
HIGH_GROWTH_KM_DAY = _local_axes(radial=0.06, along=0.6, cross=0.025)
#: Assumed: the share by which a piece's own drag is wrong, through its tumbling and its short fit.
OWN_DRAG_SIGMA = 0.12
#: Assumed: the share of the loss of height that stays in doubt even where drag's radial offsets cancel by accident.
UNCANCELLED_DECAY = 0.25
#: Assumed: the B* of a typical fragment, per Earth radius. It is the error of a set that carries a placeholder.
BSTAR_OF_FRAGMENTS = 5e-4
#: Assumed: the share by which a transfer orbit's decay is unsteady, as Sun and Moon move its perigee through the air.
TRANSFER_DRAG_SIGMA = 1 / 3

# Errors that a cloud's pieces share

#: Assumed: the share by which the mean density between an event and a set differs from the one that B* was fitted to.
SHARED_DRAG_SIGMA = 0.35
#: Fitted to real daily catalogues and histories: the growth of the error that neighbouring orbits have in common.
SHARED_KM_DAY = _local_axes(radial=0.05, along=0.3, cross=0.07)
#: Assumed: the common error for an eccentricity of one. SGP4's periodic terms are cut short in the eccentricity, which
#: displaces a transfer orbit by some ten km.
ECCENTRIC_KM = _local_axes(radial=3.0, along=10.0, cross=1.0)
#: Assumed: the scale of the logarithm of a cloud's error factor. From cloud to cloud the errors grow faster or slower
#: by about a factor of two, with the Sun's activity and the lightness of the pieces.
FACTOR_SIGMA = np.log(2.0)
#: Assumed: the degrees of freedom of Student's t for that logarithm. They are few, since some clouds are far worse.
FACTOR_DEGREES = 4.0
#: Assumed: the radial and cross-track error factors that a cloud may take, up to three times `FACTOR_SIGMA`.
PATH_FACTORS = 2.0 ** np.arange(-1.5, 3.1, 0.5)
#: Assumed: the along-track error factors that a cloud may take. Sets from short arcs can be far worse along-track, and
#: allowing for that costs no safety: it only discards the phases.
PHASE_FACTORS = 2.0 ** np.arange(-1.5, 8.1, 0.5)

# Labels

#: Assumed: the probability that a label is wrong, and so the weight of an object that is labelled as no fragment.
MISLABELLED = 0.01
#: Assumed: the weight of an object without a designator among pieces that are filed under one launch. Such an object
#: is likelier an unrelated analyst object.
NO_DESIGNATOR = 0.2
#: Assumed: how much later a launch may be than the date read off its number within the year, since launches bunch.
LAUNCH_DATE_DOUBT_DAYS = 60.0
#: Assumed: an object came with its launch if it had its number within this time of it, that doubt included.
WITH_LAUNCH_DAYS = 180.0
#: Assumed: the typical error of a date that is read off a launch's number, a third of `LAUNCH_DATE_DOUBT_DAYS`.
LAUNCH_DATE_SIGMA_DAYS = 20.0
#: Assumed: the time between launches. The newest is that near the end of the search, so this is the error of its date.
LAUNCH_GAP_DAYS = 5.0
#: Assumed: the growth of that error for earlier launches, in days for each day before the end of the search.
LAUNCH_DRIFT = 0.1
#: Assumed: how far before the launch the prior on a date is cut off, in sigmas of the launch's date. Much happens in a
#: launch's first hours, so the cut cannot lie on the date itself.
AT_LAUNCH_SIGMAS = 1.0

# Fragments against chance

#: Assumed: the trial shares of fragments among the orbits nearest a cloud's centre, from nearly all to a few.
FRAGMENT_SHARES = np.array([0.97, 0.8, 0.4, 0.1])
#: Assumed: the trial speeds from the centre at which that share has halved, from slow explosions to collisions.
REACHES_KM_S = np.array([0.03, 0.06, 0.12, 0.25, 0.5, 1.2])
#: Assumed: the power of the speed by which the share falls beyond that, as the breakup model's fast tail roughly does.
REACH_EXPONENT = 4
#: Derived: the natural logarithm of odds of 10^10 to one, which are beyond chance in any whole catalogue.
BEYOND_CHANCE = 23.0
#: Assumed: the median ejection speed with which a fit starts, between those of slow and fast real clouds.
STARTING_SPEED_KM_S = 0.05
#: Assumed: the least speed that a piece counts as having on each axis, as a share of its cloud's. Given a cloud, a
#: piece that is slow on one axis is no less a member.
LEAST_SPEED_SHARE = 0.5
#: Assumed: the sine of the inclination below which a cloud's own spread of planes leaves it no common highest latitude.
EQUATORIAL_SINE = 0.01
#: Assumed: the time that chance has had to mix the phases of objects that were once together.
MIXING_DAYS = 30.0
#: Assumed: the least gain in the natural log odds for which phases are used. A weaker agreement than twenty to one may
#: be one of many chance ones.
PHASE_LOG_GAIN = np.log(20.0)
#: Assumed: the floor of the natural log odds without phases in that comparison, so that it is no gain to beat a
#: hopeless fit.
HOPELESS_LOG_ODDS = -10.0
#: Assumed: the share of fragments and parents whose sets are too poor to show the pinch point, and only converge.
POOR_SETS = 0.1
#: Derived from the breakup model: the least speed of a catastrophic collision, whatever the masses.
SLOWEST_COLLISION_KM_S = 0.283
#: Assumed: the limit on the median speed of a second body's pieces from their own centre, as a share of that centre's
#: speed from the first cloud. A cloud's own fast pieces fly every way, while another body's are bunched.
SECOND_FAMILY_SPREAD = 0.25
#: Assumed: the same limit for each single piece, which is twice that on the median.
SECOND_FAMILY_REACH = 0.5

# Cohorts

#: Derived: the longest window. Pieces that were numbered before it cannot be of an event within it.
COHORT_DAYS = 400.0
#: Assumed: the greatest area-to-mass ratio of a satellite or stage, bar balloons and sails. Anything more is a piece.
LIGHTEST_INTACT_M2_KG = 0.15
#: Assumed: the greatest distance in slow elements between a parent and its nearest pieces, even after it manoeuvred.
FARTHEST_PARENT_KM_S = 1.5
#: Assumed: the distance in slow elements within which an object could be taken for a family's parent.
CROWD_KM_S = 0.15
#: Assumed: the age of the cloud by whose spread of nodes the node is weighted among the slow elements.
FAMILY_AGE_DAYS = 120.0

# Histories of pieces

#: Assumed: the area-to-mass ratio of satellites and stages, in m²/kg.
INTACT_RATIO = LogNormal(median=0.015, log_sigma=1.0)
#: Assumed: the area-to-mass ratio of fragments, in m²/kg. It spans the breakup model's pieces of 10 cm, and the foil
#: and foam that real small clouds are full of.
FRAGMENT_RATIO = LogNormal(median=0.4, log_sigma=1.8)
#: Assumed: the sigma of the logarithm of the ratio that a set's B* gives, through tumbling and a short fit.
OWN_RATIO_SIGMA = 0.15
#: Derived: the residual over five elements that one sound history in a hundred exceeds at its second set, under
#: Student's t with five degrees of freedom. Beyond it the object has manoeuvred, or a set is another object's.
MANOEUVRE_SIGMAS = 7.4
#: Fitted to real pieces: the times between two sets over which the errors of histories were measured, and so hold.
SECOND_SET_DAYS = Interval(low=10.0, high=400.0)

# Convergence

#: Assumed: the probability of each share of a group that is of one event: nearly all, most, or a few among others.
MEMBER_SHARES = {0.95: 0.6, 0.6: 0.25, 0.2: 0.15}
#: Assumed: a cloud's median speed on each axis, in km/s. The law covers the 1 m/s of a burst battery and the 100 m/s
#: of a collision.
CLOUD_SPEED = LogNormal(median=0.015, log_sigma=1.3)
#: Derived: the sigma of the logarithm of the speeds within one cloud. The breakup model's scatter by 0.4 in log10.
PIECE_SPEED_SIGMA = 1.0
#: Assumed: the probability of each speed of the parent from its cloud's centre, as a share of the cloud's speed. A body
#: that stays whole is near the centre, while one that is vented to one side or shattered is as far off as any piece.
RECOILS = {0.15: 0.6, 1.0: 0.4}
#: Assumed: the recoil of a remnant on each axis, in km/s. The law covers a satellite that loses a few plates and a
#: stage whose tank bursts.
RECOIL_SPEED = LogNormal(median=0.001, log_sigma=2.5)
#: Assumed: the probability that a parent cannot be traced to the place, having manoeuvred or leaked since.
ONLY_NEAR = 0.25
#: Assumed: the margin by which a parent's set must precede a date to count as from before it. Dates are good to days.
BEFORE_DAYS = 1.0
#: Assumed: the age beyond which no history can be trusted, so that a cloud counts as old.
OLD_CLOUD_DAYS = 900.0
#: Assumed: the scale of an old cloud's slow elements, as a share of the orbital speed. The median is 30 m/s.
OLD_CLOUD_SCALE = LogNormal(median=0.004, log_sigma=1.5)
#: Assumed: the speed at which ageing satellites shed pieces, in km/s.
SHED_SPEED = LogNormal(median=0.0015, log_sigma=0.8)
#: Assumed: the median time for which a shed piece goes uncatalogued.
SHEDDING_DAYS = 150.0

# Origins and verdicts

#: Assumed: the time for which a launch goes on releasing payloads and hardware, and having them numbered.
YOUNG_LAUNCH_DAYS = 500.0
#: Assumed: the greatest number of covers, rods and clamps that a launch leaves.
LAUNCH_HARDWARE = 8
#: Assumed: the count of pieces from which a launch has a large old cloud, whose small pieces go on being catalogued.
MANY_PIECES = 50
#: Derived from the error of a mean orbit, some 300 m: the least speed that can be measured.
SPEED_NOISE_M_S = 0.3
#: Assumed: the probability from which a recent break-up, or a parent, is worth an analyst's look.
LEAD_PROBABILITY = 0.1
#: Assumed: the greatest sigma of a date, as a share of its age. Beyond it, three sigmas reach from half the age to over
#: one and a half, and that is no date.
USEFUL_DATE = 0.2
#: Assumed: the distance within which two dates of one cloud agree. It is the customary one.
AGREEING_SIGMAS = 3.0
#: Assumed: the sigma below which a pinch point stands even against a convergence that claims to be sharper. One that
#: is good to a few revolutions also gives the place.
SHARP_PINCH_DAYS = 0.25
#: Assumed: the greatest angle between the planes of two clouds from one parent, after the errors of a year's tracing.
SAME_PLANE_RAD = 0.1
#: Assumed: how far from their cloud's date sets with a common fault can converge, as a share of their age.
STRAY_SHARE = 0.1
#: Assumed: what the errors of the two dates add to that, in their joint sigma.
STRAY_SIGMAS = 4.0
#: Assumed: the length of a suggested window over the age that it is to cover, since that age is rough.
WINDOW_ROOM = 1.2
#: Derived: the fewest pieces that make an event with their parent. With the parent's orbit known, a piece gives three
#: measurements of one time, and two pieces test each other.
PIECES_WITH_PARENT = 2

# Twins

#: Assumed: the greatest distance between the paths of two sets of one fresh piece with one epoch. This limit and the
#: next three are a generous multiple of the error model's scales, and still far below the spacing of a cloud's pieces.
SAME_OBJECT_PATH_KM = 1.5
#: Assumed: the growth of that limit with the time between the epochs.
SAME_OBJECT_PATH_KM_DAY = 0.3
#: Assumed: the greatest distance along the track between two sets of one fresh piece with one epoch.
SAME_OBJECT_ALONG_KM = 8.0
#: Assumed: the growth of that limit with the time between the epochs.
SAME_OBJECT_ALONG_KM_DAY = 3.0
#: Assumed: the factor on those limits where a batch of pieces has been renumbered, since errors have heavy tails.
SAME_OBJECT_IN_BATCH = 6.0
#: Assumed: the count of twins that puts an object in a formation. One or two occur by chance in a large cloud's core.
LEAST_TWINS = 3

# The epoch

#: Fitted to the real clouds: the count of members at which the epoch stops improving, since they share some errors.
INDEPENDENT_PIECES = 60.0
#: Assumed: the formal sigma of a crossing of paths beyond which it understates the doubt more and more. Where
#: precession is that slow, as in high orbits, the fit drifts to the sets' epochs, where the errors are least.
SHARP_CROSSING_DAYS = 0.1
#: Fitted to real clouds 10 to 200 days old: the bias of the time at which the paths cross best, over the square of the
#: age. What the dynamics leave out moves all members alike.
CROSSING_BIAS_S_DAY2 = 0.1
#: Fitted to the same clouds: the bias of the time within a revolution, over the square of the age.
PASSAGE_BIAS_S_DAY2 = 0.003
#: Fitted to real low clouds 16 to 275 days old: the relative error of the precession, as a share of the orbits'
#: relative shrinking. It comes from unsteady drag.
DRAG_BIAS = 0.25
#: Fitted to the same clouds: the bias of the date in days, over the square of the age, for a cloud that drag has
#: changed as much as the break-up did. It comes from the drift of the Sun's activity over months.
SOLAR_BIAS_PER_DAY = 5e-5
#: Assumed: the floor of an epoch's sigma, since the sets themselves are a km or two off along-track.
LEAST_EPOCH_SIGMA_S = 0.3
#: Assumed: the distance between a date and the limits that are given for it, which then hold about 95 % of the time.
BOUND_SIGMAS = 2.0
#: Assumed: the degrees of freedom of Student's t for the revolution, so that a far one is never quite ruled out.
REVOLUTION_DEGREES = 4.0
#: Assumed: the sigma of a collision's epoch, in units of the parents' along-track error over their closing speed. That
#: error is the scale of a heavy-tailed law, whose standard deviation is larger.
IMPACT_SIGMA_FACTOR = 2.0

# Parents

#: Assumed: the probability that the parent is missing from the input, as from a file of debris alone.
PARENT_ABSENT = 0.25
#: Assumed: the probability that a missing parent has a sibling, which is an object of its launch in a like orbit.
SIBLING = 0.2
#: Assumed: the speed between siblings, as between the payloads and the stage of one launch.
SIBLING_KM_S = 0.03
#: Assumed: the probability that a candidate shared the very path of a missing parent, as satellites of one plane do.
SAME_PATH = ByFormation(alone=0.05, in_formation=0.6)
#: Assumed: the probability that a candidate flew beside a missing parent.
SAME_PLACE = ByFormation(alone=0.02, in_formation=0.2)
#: Assumed: that probability for a candidate whose history shows no jump, which is as likely a companion as not.
UNMOVED_COMPANION = 0.5
#: Assumed: the share of the probability that the parent is missing that goes to objects of which nothing earlier is
#: known. A remnant of that kind looks like any slow fragment.
UNKNOWN_REMNANT = 0.5
#: Assumed: the weight of a candidate of the fragments' launch, against one without a designator. See `MISLABELLED`.
SAME_LAUNCH = 100.0
#: Assumed: the weight of a candidate of another launch. All of the fragments would have to be filed wrongly.
OTHER_LAUNCH = 1e-4
#: Assumed: the margin by which a set must precede an event to count as from before it, in sigmas of the epoch.
BEFORE_SIGMAS = 2.0
#: Assumed: the distance within which a jump is the event's, in sigmas of the epoch.
JUMP_SIGMAS = 3.0
#: Assumed: the weight of debris as a parent, since nearly all break-ups are of payloads and stages.
DEBRIS_PARENT = 0.2
#: Assumed: the speed of a cloud's centre from its parent, as a share of the cloud's speed. A remnant recoils as much.
OFF_CENTRE = 0.25
#: Assumed: the floor of the cloud's speed in that, so that a slow cloud does not rule out a parent that recoiled.
LEAST_CLOUD_SPEED_KM_S = 0.01
#: Assumed: the factor on the odds of a candidate whose own orbit jumped. Most parents show a jump, which few other
#: objects do in the same days.
JUMPED = 10.0
#: Assumed: the factor on the odds of a candidate whose sets show no jump. A small break-up may leave none.
UNCHANGED = 0.3
#: Assumed: the greatest sigma of a jump's date that is weighed into an event's, as a share of the event's sigma.
SHARPER_JUMP = 0.7
#: Assumed: the share of an event's sigma below which a recoil must bring it, to be weighed in. A smaller gain is within
#: the doubt about the sigma itself.
SHARPER_RECOIL = 0.9
#: Assumed: the sigma of the time within a revolution where paths leave the revolution in doubt: a few degrees of arc.
WITHIN_REVOLUTION_S = 60.0

# Statements

#: Assumed: the greatest arc that a parent may cover in one sigma of a stated time, if that is to give its place.
KNOWN_PLACE_RAD = 0.5
#: Assumed: the probability below which the search objects to a stated parent or fragment. It is the customary level.
OBJECTION_PROBABILITY = 0.05

# Collisions

#: Assumed: the distance within which two clouds, or a parent and its cloud, are of one event. It can be wide, since two
#: unrelated break-ups never happen within a minute and 140 km of each other.
MATCH_SIGMAS = 5.0
#: Assumed: the time that is added to those sigmas.
MATCH_S = 60.0
#: Assumed: the distance that is added to those sigmas, as a share of the orbit's radius.
MATCH_RAD = 0.02
#: Assumed: the prior odds of a catalogued impactor. A handful of some 250 known break-ups were such accidents.
IMPACTOR_ODDS = 0.02
#: Assumed: the half-heights of the two slabs in which passing traffic is counted. The low one resolves a
#: constellation's shell, and the high one holds some objects anywhere.
SLAB_HEIGHTS_KM = Interval(low=3.0, high=25.0)
#: Assumed: the half-width of those slabs across the track, which is 500 km in low orbit.
SLAB_WIDTH_RAD = 0.07

# The kind of a lone cloud. "Real clouds" are those of ``benchmarks/real_clouds.py``.

#: Fitted to real clouds: the odds of a collision by the parent's type. No stage among 30 is known to have been struck,
#: and six payloads among 34 were. Without a type, about one known break-up in ten was one, intercept tests included.
COLLISION_ODDS_BY_PARENT = {"payload": 0.25, "rocket body": 0.02, "": 0.1}
#: Assumed: the final count beyond which explosions grow rare fast. It is twice the largest known.
LARGEST_EXPLOSION = 1600.0
#: Fitted to real clouds: the sigma of log10 of the final count about the model's count for a body that shatters, which
#: is wide because the lowest clouds re-enter uncounted.
SHATTERED_LOG_SIGMA = 0.6
#: Assumed: the speed above which a piece is fast. The model makes 4 % of an explosion's catalogued pieces fast, and
#: 25 % of a collision's.
FAST_M_S = 250.0
#: Fitted to real clouds: the share of fast pieces in an explosion, which is up to 4 %.
EXPLOSION_FAST_SHARE = LogitNormal(median=0.012, logit_sigma=0.9)
#: Fitted to real clouds: the share of fast pieces in a collision. Intercept tests have 7 to 20 %, and the two clouds of
#: 2009 as few as an explosion.
COLLISION_FAST_SHARE = LogitNormal(median=0.07, logit_sigma=1.3)
#: Assumed: the share of explosions that throw as many fast pieces as a collision, by the parent's type. Tanks that burn
#: their propellants do, and batteries do not. A parent of unknown type may be a tank.
VIOLENT_EXPLOSIONS = {"payload": 0.03, "rocket body": 0.3, "": 0.3}
#: Fitted to real clouds: the share of pieces that only seem fast where planes alone date a cloud and guess its place.
SPURIOUSLY_FAST = 0.02
#: Fitted to real clouds: an explosion's skew, which is the speed of its cloud's centre from the parent over the median
#: ejection speed. A tank or a battery bursts to one side, so explosions are the more lopsided.
EXPLOSION_SKEW = Normal(mean=0.6, sigma=0.25)
#: Fitted to real clouds: a collision's skew.
COLLISION_SKEW = Normal(mean=0.35, sigma=0.17)
#: Assumed: the greatest factor by which the skew changes the odds, since its laws rest on only seven clouds.
STRONGEST_SKEW_ODDS = 2.0
#: Assumed: the fewest pieces whose skew counts. The centre of fewer is off by as much as the two laws differ.
FEWEST_FOR_SKEW = 20
#: Assumed: the mass of a parent whose own is unknown, which is that of a mid-sized satellite.
TYPICAL_MASS_KG = 1000.0
