"""The values of the search's statistical model. Each comment starts by saying where the value comes from.

- Derived: it follows from physics, a published model or a law of probability.
- Fitted: it was set on the data named. "The real clouds" are those of ``docs/validation.md``.
- Assumed: it is a judgement, for the reason given.

The values that scripts fit on real catalogues are in `fitted`, and thresholds that a user may set in `search_settings`.
Values that only steer the effort, such as step sizes and numbers of trials, stand beside their code. Triples are
radial, along-track and cross-track.
"""

import numpy as np

# Errors of an element set

#: Assumed: tracking is in angles, so lengths are given for an orbit of this size and scale with it.
LOW_AXIS_KM = 7000.0
#: Fitted to the scatter within the youngest real clouds, and to its growth in their pieces of little drag.
FLOOR_KM = np.array([0.11, 0.8, 0.08])
GROWTH_KM_DAY = np.array([0.004, 0.1, 0.003])
#: Assumed: the growth by radiation pressure, which SGP4 omits, for a B* of one.
RADIATION_KM_DAY = np.array([8.0, 16.0, 2.5])
#: Assumed: the perigee turns away from the Sun within this time, which ends that growth.
RADIATION_DAYS = 40.0
#: Assumed: between these semi-major axes, from about 900 km up, B* stops saying how light a piece is. The growth is
#: then that of a typical piece of 0.1 m²/kg.
BSTAR_FADES_KM = (7250.0, 8450.0)
HIGH_GROWTH_KM_DAY = np.array([0.06, 0.6, 0.025])
#: Assumed: the share by which a piece's own drag is wrong, through its tumbling and its short fit.
OWN_DRAG_SIGMA = 0.12
#: Assumed: drag's radial offsets can cancel by accident, but this share of the loss of height stays in doubt.
UNCANCELLED_DECAY = 0.25
#: Assumed: where a set carries a placeholder, its true B* is that of any fragment.
BSTAR_OF_FRAGMENTS = 5e-4
#: Assumed: Sun and Moon move a transfer orbit's perigee through the air, so its decay is unsteady by this share.
TRANSFER_DRAG_SIGMA = 1 / 3

# Errors that a cloud's pieces share

#: Assumed: the mean density between an event and a set differs by this share from the one that B* was fitted to.
SHARED_DRAG_SIGMA = 0.35
#: Fitted to real daily catalogues and histories.
SHARED_KM_DAY = np.array([0.05, 0.3, 0.07])
#: Assumed: SGP4's periodic terms are cut short in the eccentricity, which displaces a transfer orbit by some ten km.
ECCENTRIC_KM = np.array([3.0, 10.0, 1.0])
#: Assumed: from cloud to cloud the errors grow faster or slower by about a factor of two, with the Sun's activity and
#: the lightness of the pieces. The law is Student's t in the logarithm.
FACTOR_SIGMA = np.log(2.0)
FACTOR_DEGREES = 4.0
#: Assumed: the factors that a cloud may take. Sets from short arcs can be far worse along-track, and allowing for that
#: costs no safety: it only discards the phases.
PATH_FACTORS = 2.0 ** np.arange(-1.5, 3.1, 0.5)
PHASE_FACTORS = 2.0 ** np.arange(-1.5, 8.1, 0.5)

# Labels

#: Assumed: one label in a hundred is wrong. So much is the weight of an object whose labels say that it is no fragment.
MISLABELLED = 0.01
#: Assumed: among pieces filed under one launch, an object without a designator is likelier an unrelated analyst object.
NO_DESIGNATOR = 0.2
#: Assumed: a launch's date is read off its number within the year. Launches bunch, so it may be this much later.
LAUNCH_DATE_DOUBT_DAYS = 60.0
#: Assumed: an object that had its number within so many days of that date, doubt included, came with the launch.
WITH_LAUNCH_DAYS = 180.0
#: Assumed: the typical error of that date.
LAUNCH_DATE_SIGMA_DAYS = 20.0
#: Assumed: the newest launch is within this time of the end of the search, so its date is better known.
LAUNCH_GAP_DAYS = 5.0
#: Assumed: from there, the error of a launch's date grows by this many days for each day back.
LAUNCH_DRIFT = 0.1
#: Assumed: much happens in a launch's first hours. So the prior on a date is cut off this many sigmas before it.
AT_LAUNCH_SIGMAS = 1.0

# Fragments against chance

#: Assumed: the shares of the nearest orbits that may be fragments, and the speeds at which that share may halve.
FRAGMENT_SHARES = np.array([0.97, 0.8, 0.4, 0.1])
REACHES_KM_S = np.array([0.03, 0.06, 0.12, 0.25, 0.5, 1.2])
#: Assumed: beyond that speed the share falls with this power, as the fast tail of the breakup model roughly does.
REACH_EXPONENT = 4
#: Derived: this surprise is that of one bunch of encounters in 10^10, beyond chance in any whole catalogue.
BEYOND_CHANCE = 23.0
#: Assumed: the median ejection speed with which a fit starts, between those of slow and fast real clouds.
STARTING_SPEED_KM_S = 0.05
#: Assumed: given a cloud, a piece that is slow on one axis is no less a member, so no speed counts as less than this
#: share of the cloud's.
LEAST_SPEED_SHARE = 0.5
#: Assumed: below this sine of the inclination, a cloud's own spread of planes leaves it no common highest latitude.
EQUATORIAL_SINE = 0.01
#: Assumed: chance has had about a month to mix the phases of objects that were once together.
MIXING_DAYS = 30.0
#: Assumed: phases are used if they multiply the odds by twenty, since a weaker agreement may be one of many chance
#: ones. Log odds without them count as no less than the second value.
PHASE_LOG_GAIN = np.log(20.0)
HOPELESS_LOG_ODDS = -10.0
#: Assumed: one fragment or parent in ten has a set that is too poor to show the pinch point, and only converges.
POOR_SETS = 0.1
#: Derived from the breakup model, under which no slower collision is catastrophic, whatever the masses.
SLOWEST_COLLISION_KM_S = 0.283
#: Assumed: a cloud's own fast pieces fly every way, while another body's are bunched. Their median and their greatest
#: distance from their centre of velocity are below these shares of its speed.
SECOND_FAMILY_SPREAD = 0.25
SECOND_FAMILY_REACH = 0.5

# Cohorts

#: Derived: the longest window. Pieces that were numbered before it cannot be of an event within it.
COHORT_DAYS = 400.0
#: Assumed: no satellite or stage has more area for its mass, bar balloons and sails. A lighter object is a piece.
LIGHTEST_INTACT_M2_KG = 0.15
#: Assumed: a parent's slow elements are within this speed of its nearest pieces', even after it has manoeuvred.
FARTHEST_PARENT_KM_S = 1.5
#: Assumed: objects within this speed of a family's slow elements could be taken for its parent.
CROWD_KM_S = 0.15
#: Assumed: a node counts in the slow elements as it would in a cloud of this age.
FAMILY_AGE_DAYS = 120.0

# Histories of pieces

#: Assumed: the median area-to-mass ratio in m²/kg and the sigma of its logarithm, for intact objects and fragments.
#: The second spans the breakup model's pieces of 10 cm and the foil and foam that real small clouds are full of.
INTACT_RATIO = (0.015, 1.0)
FRAGMENT_RATIO = (0.4, 1.8)
#: Assumed: the sigma of the logarithm of the ratio that a set's B* gives, through tumbling and a short fit.
OWN_RATIO_SIGMA = 0.15
#: Derived: under Student's law with five degrees of freedom, one sound history in a hundred misses its second set by
#: this many sigmas, over five elements. Beyond that the object has manoeuvred, or a set is another object's.
MANOEUVRE_SIGMAS = 7.4
#: Fitted to real pieces: the errors of histories are measured between sets that are this many days apart.
SECOND_SET_DAYS = (10.0, 400.0)

# Convergence

#: Assumed: the share of a group that is of one event, with its probability: nearly all, most, or a few among others.
MEMBER_SHARES = {0.95: 0.6, 0.6: 0.25, 0.2: 0.15}
#: Assumed: a cloud's median speed on each axis, in km/s, and the sigma of its logarithm. That covers the 1 m/s of a
#: burst battery and the 100 m/s of a collision.
CLOUD_SPEED = (0.015, 1.3)
#: Derived from the breakup model, whose speeds scatter by 0.4 in log10: the sigma of the logarithm within one cloud.
PIECE_SPEED_SIGMA = 1.0
#: Assumed: the parent's speed from its cloud's centre as a share of the cloud's, with its probability. A body that
#: stays whole is near the centre, while one that is vented to one side or shattered is as far off as any piece.
RECOILS = {0.15: 0.6, 1.0: 0.4}
#: Assumed: the median recoil of a remnant on each axis, in km/s, and the sigma of its logarithm. That covers a
#: satellite that loses a few plates and a stage whose tank bursts.
RECOIL_SPEED = (0.001, 2.5)
#: Assumed: the probability that a parent can no longer be traced to the place, having manoeuvred or leaked since.
ONLY_NEAR = 0.25
#: Assumed: a parent's set is from before a date that is good to days only if it precedes it by this much.
BEFORE_DAYS = 1.0
#: Assumed: beyond this age no history can be trusted, and a cloud counts as old.
OLD_CLOUD_DAYS = 900.0
#: Assumed: the median scale of an old cloud's slow elements, as a share of the speed, and the sigma of its logarithm.
OLD_CLOUD_SCALE = (0.004, 1.5)
#: Assumed: the median speed at which ageing satellites shed pieces, in km/s, and the sigma of its logarithm.
SHED_SPEED = (0.0015, 0.8)
#: Assumed: the median time for which such a piece goes uncatalogued.
SHEDDING_DAYS = 150.0

# Origins and verdicts

#: Assumed: a launch goes on releasing payloads and hardware, and having them numbered, for about this long.
YOUNG_LAUNCH_DAYS = 500.0
#: Assumed: a launch sheds up to about this many covers, rods and clamps.
LAUNCH_HARDWARE = 8
#: Assumed: a launch that has left so many pieces has a large old cloud, whose small pieces go on being catalogued.
MANY_PIECES = 50
#: Derived from the error of a mean orbit, some 300 m: no speed can be measured below this.
SPEED_NOISE_M_S = 0.3
#: Assumed: a recent break-up, or a parent, is worth an analyst's look from this probability.
LEAD_PROBABILITY = 0.1
#: Assumed: with a sigma above this share of its age, three sigmas reach from half the age to over one and a half,
#: and that is no date.
USEFUL_DATE = 0.2
#: Assumed: two dates of one cloud agree if they are within so many sigmas.
AGREEING_SIGMAS = 3.0
#: Assumed: a pinch point that is good to a few revolutions also gives the place, so it stands even against a
#: convergence that claims to be sharper.
SHARP_PINCH_DAYS = 0.25
#: Assumed: the planes of two clouds from one parent are within this angle, whatever the errors of a year's tracing.
SAME_PLANE_RAD = 0.1
#: Assumed: sets with a common fault can meet apart from their cloud, by up to this share of their age plus so many
#: sigmas of the two epochs.
STRAY_SHARE = 0.1
STRAY_SIGMAS = 4.0
#: Assumed: a window that is suggested reaches this much beyond a date, which is rough.
WINDOW_ROOM = 1.2
#: Derived: with the parent's orbit known, a piece gives three measurements of one time. Two pieces test each other.
PIECES_WITH_PARENT = 2

# Twins

#: Assumed: two fits of one fresh piece agree within these distances, between their paths and along the track. They are
#: five to ten times the scales of the error model, and still far below the spacing of a cloud's pieces.
SAME_OBJECT_KM = np.array([1.5, 8.0])
SAME_OBJECT_KM_DAY = np.array([0.3, 3.0])
#: Assumed: errors have heavy tails, so those limits are this much wider where a batch of pieces has been renumbered.
SAME_OBJECT_IN_BATCH = 6.0
#: Assumed: one or two twins occur by chance in the core of a large cloud. An object with this many is in a formation.
LEAST_TWINS = 3

# The epoch

#: Fitted to the real clouds: members' errors are not wholly independent, and the epoch stops improving at this many.
INDEPENDENT_PIECES = 60.0
#: Assumed: where precession is too slow to date a crossing of paths within this time, as in high orbits, the fit drifts
#: to the sets' epochs, where the errors are least. Its formal sigma then understates the doubt more and more.
SHARP_CROSSING_DAYS = 0.1
#: Fitted to real clouds 10 to 200 days old: what the dynamics leave out biases all members alike, as the square of the
#: age. The first is for the time at which the paths cross best, the second for the time within a revolution.
CROSSING_BIAS_S_DAY2 = 0.1
PASSAGE_BIAS_S_DAY2 = 0.003
#: Fitted to real low clouds 16 to 275 days old: unsteady drag distorts the precession by this share of the orbits'
#: relative shrinking. Over months the Sun's activity drifts too, which adds the second value times the age squared to
#: the date of a cloud that drag has changed as much as the break-up did.
DRAG_BIAS = 0.25
SOLAR_BIAS_PER_DAY = 5e-5
#: Assumed: the floor of an epoch's sigma, since the sets themselves are a km or two off along-track.
LEAST_EPOCH_SIGMA_S = 0.3
#: Assumed: where nothing better dates a cloud, the limits of the date lie this many sigmas from it.
BOUND_SIGMAS = 2.0
#: Assumed: the degrees of freedom of Student's t for the revolution, so that a far one is never quite ruled out.
REVOLUTION_DEGREES = 4.0
#: Assumed: the sigma of a collision's epoch is this many times the parents' along-track error over their closing speed.
#: That error is the scale of a heavy-tailed law, whose standard deviation is larger.
IMPACT_SIGMA_FACTOR = 2.0

# Parents

#: Assumed: the odds that the parent is missing from the input, as from a file of debris alone.
PARENT_ABSENT = 0.25
#: Assumed: that a missing parent had a sibling within this speed, as the payloads and the stage of one launch are.
SIBLING = 0.2
SIBLING_KM_S = 0.03
#: Assumed: that a missing parent had a sibling on its very path, and that it had one flying beside it. The first of
#: each pair is for a lone candidate, the second for one in a formation.
SAME_PATH = (0.05, 0.6)
SAME_PLACE = (0.02, 0.2)
#: Assumed: an object whose history shows no jump is as likely such a companion as not.
UNMOVED_COMPANION = 0.5
#: Assumed: a remnant of which nothing earlier is known looks like any slow fragment. Such objects get this share of the
#: probability that the parent is missing.
UNKNOWN_REMNANT = 0.5
#: Assumed: the weights of a candidate under the fragments' launch and under another, against one without a designator.
SAME_LAUNCH = 100.0
OTHER_LAUNCH = 1e-4
#: Assumed: a set is from before the event if it precedes it by two sigmas. A jump is the event's if it is within three.
BEFORE_SIGMAS = 2.0
JUMP_SIGMAS = 3.0
#: Assumed: nearly all break-ups are of payloads and stages, so debris has this weight as a parent.
DEBRIS_PARENT = 0.2
#: Assumed: a cloud's median velocity is off the parent's by this share of its speed, and the remnant recoils as much.
#: The speed counts as no less than the second value.
OFF_CENTRE = 0.25
LEAST_CLOUD_SPEED_KM_S = 0.01
#: Assumed: the factors on a candidate's odds with and without a jump of its own orbit. Most parents show one, which few
#: other objects do in the same days, but a small break-up may leave none.
JUMPED = 10.0
UNCHANGED = 0.3
#: Assumed: a jump's date is weighed into an event's if its sigma is under this share of the event's.
SHARPER_JUMP = 0.7
#: Assumed: a recoil is weighed into an event's date if it leaves less than this share of the sigma. A smaller gain is
#: within the doubt about the sigma itself.
SHARPER_RECOIL = 0.9
#: Assumed: where paths leave the revolution in doubt, they give the time within it to a few degrees of arc.
WITHIN_REVOLUTION_S = 60.0

# Statements

#: Assumed: a stated time gives the parent's place if that moves by less than this angle within a sigma.
KNOWN_PLACE_RAD = 0.5
#: Assumed: a stated parent or fragment is objected to if the search makes it less likely than this.
OBJECTION_PROBABILITY = 0.05

# Collisions

#: Assumed: two unrelated break-ups within a minute and this share of an orbit's radius never happen, so clouds, and
#: parents with their cloud, are matched widely: within so many sigmas, plus these.
MATCH_SIGMAS = 5.0
MATCH_S = 60.0
MATCH_RAD = 0.02
#: Assumed: the odds of a catalogued impactor. A handful of some 250 known break-ups were such accidents.
IMPACTOR_ODDS = 0.02
#: Assumed: passing traffic is counted in a slab, thin enough for a constellation's shell and wide enough to hold some.
SLAB_HEIGHTS_KM = np.array([3.0, 25.0])
SLAB_WIDTH_RAD = 0.07

# The kind of a lone cloud. "Real clouds" are those of ``benchmarks/real_clouds.py``.

#: Fitted to real clouds: the odds of a collision by the parent's type. No stage among 30 is known to have been struck,
#: and six payloads among 34 were. Without a type, about one known break-up in ten was one, intercept tests included.
COLLISION_ODDS_BY_PARENT = {"payload": 0.25, "rocket body": 0.02, "": 0.1}
#: Assumed: explosions grow rare fast beyond this final count, which is twice the largest known.
LARGEST_EXPLOSION = 1600.0
#: Fitted to real clouds: the sigma of log10 of the final count about the model's count for a body that shatters, which
#: is wide because the lowest clouds re-enter uncounted.
SHATTERED_LOG_SIGMA = 0.6
#: Assumed: a fast piece. An explosion's model gives 4 % of the catalogued pieces more speed, and a collision's 25 %.
FAST_M_S = 250.0
#: Fitted to real clouds: the median share of fast pieces, and the sigma of its logit. Explosions have up to 4 %, the
#: two clouds of 2009 as few, and intercept tests 7 to 20 %.
FAST_SHARE = {"explosion": (0.012, 0.9), "collision": (0.07, 1.3)}
#: Assumed: the share of explosions that throw as many fast pieces as a collision, by the parent's type. Tanks that burn
#: their propellants do, and batteries do not. A parent of unknown type may be a tank.
VIOLENT_EXPLOSIONS = {"payload": 0.03, "rocket body": 0.3, "": 0.3}
#: Fitted to real clouds: where planes alone date a cloud, its guessed place makes this share of the pieces seem fast.
SPURIOUSLY_FAST = 0.02
#: Fitted to real clouds: the mean and sigma of the speed of a cloud's centre from its parent, over its median speed.
#: A tank or a battery bursts to one side, so explosions are the more lopsided.
SKEW = {"explosion": (0.6, 0.25), "collision": (0.35, 0.17)}
#: Assumed: that rests on seven clouds, so it changes the odds by this factor at most, and needs this many pieces.
STRONGEST_SKEW_ODDS = 2.0
FEWEST_FOR_SKEW = 20
#: Assumed: a mid-sized satellite.
TYPICAL_MASS_KG = 1000.0
