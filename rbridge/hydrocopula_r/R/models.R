# One set of functions over every kind of model: an object of the package copula, a BiCop, or a list of such parts
# (a vine's edges, or independent blocks). All formulas of the families are those of the two packages.

# An error that names a known limit of the packages.
refuse <- function(...) {
  stop(structure(class = c("refusal", "error", "condition"), list(message = paste0(...), call = NULL)))
}

is_a <- function(model, ...) isS4(model) && any(vapply(c(...), function(x) methods::is(model, x), TRUE))
kind_of <- function(model) if (isS4(model)) "copula" else if (inherits(model, "BiCop")) "bicop" else model$kind
dim_of <- function(model) switch(kind_of(model), copula = dim(model), bicop = 2L, model$dim)

flipped <- function(u, which) {
  which <- rep_len(which, ncol(u))
  u[, which] <- 1 - u[, which]
  u
}

pair_function <- function(f, model, u) f(u[, 1], u[, 2], model$family, model$par, model$par2, check.pars = FALSE)

# pCopula refuses a fractional df, and BiCopCDF rounds it.
has_fractional_df <- function(model) {
  if (is_a(model, "tCopula")) return(utils::tail(model@parameters, 1) %% 1 != 0)
  kind_of(model) == "bicop" && model$family == 2 && model$par2 %% 1 != 0
}

log_density <- function(model, u) {
  if (is_a(model, "nacopula")) refuse("The package copula has no density for a nested copula.")
  if (is_a(model, "khoudrajiCopula") && !is_a(model, "khoudrajiExplicitCopula") && dim(model) > 2) {
    refuse("The package copula has no density for this Khoudraji product of more than two variables.")
  }
  total <- function(parts, f) Reduce(`+`, lapply(parts, f))
  switch(kind_of(model),
    single = rep(0, nrow(u)),
    copula = copula::dCopula(u, model, log = TRUE),
    bicop = log(pair_function(VineCopula::BiCopPDF, model, u)),
    product = total(model$blocks, function(block) log_density(block$model, u[, block$variables, drop = FALSE])),
    vine = if (is.null(model$whole)) {
      total(model$edges, function(edge) log_density(edge$model, edge_data(model, edge, u)))
    } else {
      VineCopula::RVineLogLik(u, model$whole, separate = TRUE)$loglik
    }
  )
}

has_h_function <- function(model) {
  if (is_a(model, "rotCopula")) return(has_h_function(model@copula))
  if (is_a(model, "frankCopula")) return(model@parameters > 0)
  kind_of(model) == "bicop" || is_a(model, "archmCopula", "ellipCopula", "indepCopula")
}

# The cdf of one variable of a pair when variable `given` is known. Where R has none, it is the slope of R's cdf.
h_function <- function(model, u, given) {
  if (kind_of(model) == "bicop") {
    return(pair_function(list(VineCopula::BiCopHfunc1, VineCopula::BiCopHfunc2)[[given]], model, u))
  }
  if (is_a(model, "rotCopula")) {
    h <- h_function(model@copula, flipped(u, model@flip), given)
    return(if (rep_len(model@flip, 2)[3 - given]) 1 - h else h)
  }
  if (has_h_function(model)) return(as.vector(copula::cCopula(u[, c(given, 3 - given), drop = FALSE], model, 2)))
  u <- pmin(pmax(u, 1e-10), 1 - 1e-10)
  step <- 1e-3 * pmin(u[, given], 1 - u[, given])
  across <- function(steps) {
    ahead <- behind <- u
    ahead[, given] <- u[, given] + steps * step
    behind[, given] <- u[, given] - steps * step
    model_cdf(model, ahead) - model_cdf(model, behind)
  }
  pmin(pmax((45 * across(1) - 9 * across(2) + across(3)) / (60 * step), 0), 1)
}

# The two arguments of a vine's edge: each variable's cdf given those of the edge's conditioning set.
edge_data <- function(vine, edge, u) {
  conditional <- function(variable, given) {
    if (!length(given)) return(u[, variable])
    below <- Find(function(e) setequal(c(e$first, e$second, e$given), c(variable, given)), vine$edges)
    h <- h_function(below$model, edge_data(vine, below, u), if (below$first == variable) 2 else 1)
    pmin(pmax(h, 1e-15), 1 - 1e-15)
  }
  cbind(conditional(edge$first, edge$given), conditional(edge$second, edge$given))
}

# The cdf of an object of either package, on the faces of the unit cube too.
model_cdf <- function(model, u) {
  result <- do.call(pmin, lapply(seq_len(ncol(u)), function(j) u[, j]))
  inside <- result > 0 & rowSums(u < 1) > 1 & !is.na(result)
  u <- u[inside, , drop = FALSE]
  if (!any(inside)) return(result)
  result[inside] <- if (is_a(model, "ellipCopula") && ncol(u) > 2) {
    if (ncol(u) > 3) refuse("R finds the cdf of more than three Gaussian or Student variables only by simulation.")
    if (has_fractional_df(model)) refuse("R has no cdf for Student's copula with a fractional df.")
    copula::pCopula(pmin(u, 1 - 1e-16), model, algorithm = mvtnorm::TVPACK(abseps = 1e-14))
  } else if (has_fractional_df(model)) {
    apply(u, 1, function(x) integral(function(s) h_function(model, cbind(s, x[2]), 1), c(0, x[1]), 1e-11))
  } else if (isS4(model)) {
    copula::pCopula(u, model)
  } else {
    pair_function(VineCopula::BiCopCDF, model, u)
  }
  result
}

# The sum of the integrals between the cuts. It is NaN if R's functions are not finite somewhere on the way.
integral <- function(f, cuts, tolerance) {
  finite <- TRUE
  guarded <- function(x) {
    y <- f(x)
    finite <<- finite && all(is.finite(y))
    if (finite) y else 0 * x
  }
  part <- function(from, to) {
    stats::integrate(guarded, from, to, rel.tol = tolerance, abs.tol = 0, subdivisions = 30L, stop.on.error = FALSE)
  }
  total <- sum(mapply(function(from, to) part(from, to)$value, cuts[-length(cuts)], cuts[-1]))
  if (finite) total else NaN
}

# P(U > u for the variables in `upper`, and U <= u for the others), for each row of u.
orthant <- function(model, u, upper) {
  # pCopula of a rotated extreme-value copula is NaN, so a rotation is undone here.
  if (is_a(model, "rotCopula")) return(orthant(model@copula, flipped(u, model@flip), xor(upper, model@flip)))
  switch(kind_of(model),
    single = if (upper) 1 - u[, 1] else u[, 1],
    product = Reduce(`*`, lapply(model$blocks, function(block) {
      orthant(block$model, u[, block$variables, drop = FALSE], upper[block$variables])
    })),
    vine = vine_orthant(model, u, upper),
    {
      if (!any(upper)) return(model_cdf(model, u))
      j <- which(upper)[1]
      upper[j] <- FALSE
      whole <- u
      whole[, j] <- 1
      orthant(model, whole, upper) - orthant(model, u, upper)
    }
  )
}

# A vine of three variables takes one integral, over the variable that joins the other two.
vine_orthant <- function(vine, u, upper) {
  if (vine$dim > 3) refuse("R finds the cdf of a vine of more than three variables only by simulation.")
  top <- vine$edges[[3]]
  centre <- top$given
  apply(u, 1, function(x) {
    given_centre <- function(s) {
      points <- matrix(x, length(s), 3, byrow = TRUE)
      points[, centre] <- s
      orthant(top$model, edge_data(vine, top, points), upper[c(top$first, top$second)])
    }
    # On the logit scale, and cut where the other variables' conditional laws change fastest.
    edge <- stats::qlogis(x[centre])
    ends <- if (upper[centre]) c(edge, max(edge + 1, 27)) else c(min(edge - 1, -27), edge)
    cuts <- sort(unique(c(ends, pmin(pmax(c(1, -1) %o% stats::qlogis(x[-centre]), ends[1]), ends[2]))))
    integral(function(z) given_centre(stats::plogis(z)) * stats::dlogis(z), cuts, 1e-6)
  })
}
