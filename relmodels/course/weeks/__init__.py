"""The six assignments. None stores an answer: each builds its model and solves it."""

from . import decision, discrete, embedded, racing, regeneration, shapes

WEEKS = {
    module.ASSIGNMENT.week: module.ASSIGNMENT
    for module in (racing, embedded, discrete, regeneration, shapes, decision)
}
