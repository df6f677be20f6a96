fit_plot = regression_plot = None
