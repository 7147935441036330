"""The classical learners by name, each as a classifier and, where one exists, a regressor."""

from typing import Any

from sklearn import (
    discriminant_analysis,
    ensemble,
    linear_model,
    naive_bayes,
    neighbors,
    neural_network,
    svm,
    tree,
)

from .base import Problem, Settings

_MLP = {"hidden_layer_sizes": (64, 32), "alpha": 1e-2, "max_iter": 300}
_FOREST = {"n_estimators": 200, "min_samples_leaf": 3}
_KNN = {"algorithm": "brute"}
_LEARNERS: dict[str, tuple[Any, Any, dict[str, Any]]] = {
    "logistic": (linear_model.LogisticRegression, linear_model.Ridge, {"max_iter": 1000}),
    "lda": (
        discriminant_analysis.LinearDiscriminantAnalysis,
        None,
        {"solver": "lsqr", "shrinkage": "auto"},
    ),
    "qda": (
        discriminant_analysis.QuadraticDiscriminantAnalysis,
        None,
        {"solver": "eigen", "shrinkage": 0.1},
    ),
    "naive-bayes": (naive_bayes.GaussianNB, None, {}),
    "knn": (neighbors.KNeighborsClassifier, neighbors.KNeighborsRegressor, _KNN),
    "svm": (svm.SVC, svm.SVR, {}),
    "tree": (
        tree.DecisionTreeClassifier,
        tree.DecisionTreeRegressor,
        {"max_depth": 5, "min_samples_leaf": 3},
    ),
    "random-forest": (ensemble.RandomForestClassifier, ensemble.RandomForestRegressor, _FOREST),
    "adaboost": (ensemble.AdaBoostClassifier, ensemble.AdaBoostRegressor, {}),
    "mlp": (neural_network.MLPClassifier, neural_network.MLPRegressor, _MLP),
}


def learner(settings: Settings, problem: Problem) -> Any:
    if settings["learner"] == "xgboost":
        import xgboost

        make = xgboost.XGBClassifier if problem.classes else xgboost.XGBRegressor
        return make(
            n_estimators=100, max_depth=3, learning_rate=0.1, colsample_bytree=0.5, n_jobs=1
        )
    classifier, regressor, options = _LEARNERS[settings["learner"]]
    return (classifier if problem.classes else regressor)(**options)
