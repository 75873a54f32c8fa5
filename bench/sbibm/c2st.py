"""Classifier two-sample test as sbibm defines it, on the first of its five folds: 0.5 is best, 1 is worst.

Usage: python3 c2st.py < ROWS.csv   (the reference draws, then as many of the draws to score)
"""

import sys

import numpy as np
from sklearn.model_selection import KFold
from sklearn.neural_network import MLPClassifier

rows = np.loadtxt(sys.stdin, delimiter=",", ndmin=2)
reference = rows[: len(rows) // 2]
both = ((rows - reference.mean(0)) / reference.std(0, ddof=1)).astype(
    np.float32
)  # the precision of the reference draws
labels = np.repeat([0, 1], len(reference))
width = 10 * reference.shape[1]
classifier = MLPClassifier((width, width), activation="relu", solver="adam", max_iter=10000, random_state=1)
train, test = next(KFold(5, shuffle=True, random_state=1).split(both))
print(classifier.fit(both[train], labels[train]).score(both[test], labels[test]))
