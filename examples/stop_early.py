"""Tune a neural network on scikit-learn's digits, and stop the trainings that cannot win."""

from sklearn.datasets import load_digits
from sklearn.metrics import log_loss
from sklearn.model_selection import train_test_split
from sklearn.neural_network import MLPClassifier

import lipopt

EPOCHS = 24
SPACE = {
    "rate": lipopt.Real(1e-5, 1, log=True),
    "decay": lipopt.Real(1e-6, 10, log=True),
    "width": lipopt.Choice([16, 32, 64, 128], ordered=True),
}

images, digits = load_digits(return_X_y=True)
train_x, test_x, train_y, test_y = train_test_split(images / 16, digits, random_state=0)


def train(rate: float, decay: float, width: int) -> float:
    net = MLPClassifier((width,), alpha=decay, learning_rate_init=rate, random_state=0)
    for _ in range(EPOCHS):
        net.partial_fit(train_x, train_y, classes=range(10))
        loss = log_loss(test_y, net.predict_proba(test_x))
        lipopt.interim(loss)
    return loss


if __name__ == "__main__":
    print(lipopt.minimize(train, SPACE, budget=200, epoch_budget=8 * EPOCHS, seed=0))
