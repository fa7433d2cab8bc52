# R gstat's side of the comparisons. It works on CSV files in the current folder, and its last
# line gives the seconds of the work alone and the peak megabytes.
suppressMessages({library(gstat); library(sp)})
walker <- vgm(60000, "Sph", 50, 6000)

# One run is timed as it is. Of several, the first only warms up.
timed <- function(work) {
  work <- substitute(work); caller <- parent.frame(); runs <- as.integer(commandArgs(TRUE)[2])
  seconds <- sapply(seq_len(runs), function(run) system.time(eval(work, caller))[["elapsed"]])
  peak <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
  cat("\n", min(tail(seconds, max(runs - 1, 1))), as.numeric(gsub("\\D", "", peak)) / 1024, "\n")
}
spatial <- function(file) {
  table <- read.csv(file)
  coordinates(table) <- ~ x + y
  table
}
keep <- function(table) write.csv(table, "gstat.csv", row.names = FALSE)

tasks <- list(
  krige = function() {
    samples <- spatial("samples.csv"); cells <- spatial("cells.csv")
    timed(map <- krige(z ~ 1, samples, cells, walker, debug.level = 0))
    keep(map@data)
  },
  simulate = function() {
    samples <- spatial("samples.csv"); cells <- spatial("cells.csv"); gridded(cells) <- TRUE
    set.seed(1)
    timed(fields <- krige(z ~ 1, samples, cells, walker, nsim = 100, nmax = 32, debug.level = 0))
    keep(data.frame(mean = rowMeans(fields@data), variance = apply(fields@data, 1, var)))
  },
  # Its circulant embedding, on the smallest torus, which is exact for this covariance. Given the
  # samples too, krigeSimCE needs over 20 GB here, so the fields are conditioned by one solve.
  embed = function() {
    samples <- spatial("samples.csv"); cells <- spatial("cells.csv"); gridded(cells) <- TRUE
    cells <- addAttrToGeom(cells, data.frame(z = rep(0, length(cells))))
    covariance <- function(a, b) variogramLine(walker, dist_vector = spDists(a, b), covariance = TRUE)
    set.seed(1)
    timed({
      free <- as.matrix(suppressMessages(krigeSimCE(z ~ 1, newdata = cells, model = walker, n = 100, ext = 1))@data[-1])
      system <- rbind(cbind(covariance(samples, samples), 1), c(rep(1, length(samples)), 0))
      duals <- solve(system, rbind(samples$z - free[over(samples, geometry(cells)), ], 0))
      fields <- free + cbind(covariance(cells, samples), 1) %*% duals
    })
    keep(data.frame(mean = rowMeans(fields)))
  },
  campaigns = function() {
    samples <- spatial("samples.csv"); units <- spatial("units.csv")
    timed(costs <- sapply(split(seq_len(nrow(samples)), samples$campaign), function(rows) {
      estimate <- krige(z ~ 1, samples[rows, ], units, walker, block = c(10, 10), debug.level = 0)
      500 * length(rows) + sum(ifelse(estimate$var1.pred > 300, 1, units$z / 300)) * 10000
    }))
    keep(data.frame(cost = costs))
  },
  # Each step moves one point at random and kriges the whole grid again.
  anneal = function() {
    old <- read.csv("samples.csv"); cells <- spatial("cells.csv"); places <- coordinates(cells)
    score <- function(plan) {
      all <- rbind(old, data.frame(places[plan, ], z = 0)); coordinates(all) <- ~ x + y
      mean(krige(z ~ 1, all, cells, vgm(0.59, "Sph", 900, 0.05), debug.level = 0)$var1.var)
    }
    set.seed(1); steps <- 2000
    timed({
      plan <- sample(nrow(places), 10); best <- now <- score(plan)
      for (step in seq_len(steps)) {
        slot <- step %% 10 + 1; reach <- 60 + 1500 * (1 - step / steps)^3
        near <- which(spDistsN1(places, places[plan[slot], ]) < reach)
        tried <- replace(plan, slot, sample(setdiff(near, plan), 1)); then <- score(tried)
        if (runif(1) < exp((now - then) / (3e-4 * 0.01^(step / steps)))) { plan <- tried; now <- then }
        best <- min(best, now)
      }
    })
    keep(data.frame(score = best))
  },
  # The reference answers of tests/data/works_kriging.csv. A hole's share of the nugget is a
  # structure that reaches a millimetre across, and all but for ever downward.
  works = function() {
    samples <- read.csv("samples.csv"); cells <- read.csv("cells.csv"); answers <- cells
    coordinates(samples) <- ~ x + y + depth; coordinates(cells) <- ~ x + y + depth
    spherical <- vgm(0.6, "Sph", 60, anis = c(0, 0, 0, 1, 3 / 60))
    models <- list(
      ordinary = vgm(0.1, "Nug", 0, add.to = spherical),
      anisotropic = vgm(0.6, "Exp", 20, 0.1, anis = c(30, 0, 0, 0.5, 3 / 60)),
      holes = vgm(0.04, "Nug", 0, add.to = vgm(0.06, "Gau", 1e6, anis = c(0, 90, 0, 1e-9, 1e-9), add.to = spherical))
    )
    for (name in names(models)) {
      map <- krige(log(z) ~ 1, samples, cells, models[[name]], debug.level = 0)
      answers[paste0(name, c("_mean", "_variance"))] <- map@data
    }
    keep(answers)
    cat(0, "\n")
  },
  data = function() {
    data(sic97); data(sic2004); data(jura)
    save <- function(name, places, z, known) {
      write.csv(data.frame(x = places[, 1], y = places[, 2], z = z, known = known), name, row.names = FALSE)
    }
    save("rain.csv", coordinates(sic_full), sic_full$rainfall, sic_full$ID %in% sic_obs$ID)
    gamma <- rbind(sic.val, sic.test)
    save("gamma.csv", gamma[, c("x", "y")], gamma$dayx, seq_len(nrow(gamma)) <= nrow(sic.val))
    jura <- rbind(jura.pred, jura.val)
    for (metal in c("Cd", "Ni")) {
      save(paste0(metal, ".csv"), 1000 * jura[, c("Xloc", "Yloc")], jura[[metal]], seq_len(nrow(jura)) <= nrow(jura.pred))
    }
    cat(0, "\n")
  },
  sites = function() {
    data(sic97); data(sic2004); data(jura); data(coalash)
    save <- function(name, table) write.csv(table, paste0(name, ".csv"), row.names = FALSE)
    save("sic2004", rbind(sic.val, sic.test))
    save("jura", transform(rbind(jura.pred, jura.val), x = 1000 * Xloc, y = 1000 * Yloc))
    save("sic97", data.frame(x = coordinates(sic_full)[, 1], y = coordinates(sic_full)[, 2], rainfall = sic_full$rainfall))
    save("coalash", transform(coalash, x = 762 * x, y = 762 * y))
    cat(0, "\n")
  },
  # Ordinary kriging of logarithms, for many small trials. Values near zero would ruin it, so where
  # there are any, a tenth of the mean is added first.
  # The lags reach half the diagonal, and where no variogram can be fitted a usual one stands in.
  lognormal = function() {
    all <- read.csv("trials.csv")
    keep(do.call(rbind, lapply(split(all, all$trial), function(trial) {
      coordinates(trial) <- ~ x + y
      known <- trial[!is.na(trial$z), ]
      shift <- if (min(known$z) < median(known$z) / 20) mean(known$z) / 10 else 0
      known$z <- log(known$z + shift)
      diagonal <- sqrt(sum(apply(bbox(known), 1, diff)^2))
      usual <- vgm(0.7 * var(known$z), "Exp", diagonal / 10, 0.3 * var(known$z))
      lags <- variogram(z ~ 1, known, cutoff = diagonal / 2, width = diagonal / 16)
      model <- tryCatch(suppressWarnings(fit.variogram(lags, vgm(c("Sph", "Exp")))), error = function(e) usual)
      sound <- !isTRUE(attr(model, "singular")) && model$range[2] > 0 && model$range[2] < diagonal
      if (!sound) model <- usual
      map <- krige(z ~ 1, known, trial, model, debug.level = 0)
      # The unbiased back-transform of ordinary kriging (Cressie 1993, equation 3.2.40).
      covariance <- function(a, b) variogramLine(model, dist_vector = spDists(a, b), covariance = TRUE)
      weights <- solve(covariance(known, known), rep(1, length(known)))
      lagrange <- (1 - covariance(trial, known) %*% weights) / sum(weights)
      variance <- pmax(map$var1.var, 0)
      data.frame(log = map$var1.pred, variance = variance, shift = shift,
                 mean = exp(map$var1.pred + variance / 2 - lagrange) - shift)
    })))
    cat(0, "\n")
  },
  # The best of four shapes by gstat's weighted least squares. Positive values are also tried as
  # logarithms, and the scale with the lower cross-validation error in the data's units is used.
  holdout = function() {
    known <- spatial("known.csv"); unseen <- spatial("unseen.csv")
    scales <- list(list(formula = z ~ 1, mean = function(m, v) m, back = identity))
    if (min(known$z) > 0) {
      scales[[2]] <- list(formula = log(z) ~ 1, mean = function(m, v) exp(m + v / 2), back = exp)
    }
    folds <- seq_len(nrow(known)) %% 10 + 1
    tried <- lapply(scales, function(scale) {
      model <- suppressWarnings(fit.variogram(variogram(scale$formula, known), vgm(c("Sph", "Exp", "Gau", "Mat"))))
      check <- krige.cv(scale$formula, known, model, nfold = folds, verbose = FALSE, debug.level = 0)
      c(scale, list(model = model, error = mean((scale$mean(check$var1.pred, check$var1.var) - known$z)^2)))
    })
    best <- tried[[order(sapply(tried, `[[`, "error"))[1]]]
    timed(map <- krige(best$formula, known, unseen, best$model, debug.level = 0))
    reach <- qnorm(0.95) * sqrt(map$var1.var)
    keep(data.frame(
      mean = best$mean(map$var1.pred, map$var1.var),
      low = best$back(map$var1.pred - reach), high = best$back(map$var1.pred + reach)
    ))
  }
)
invisible(tasks[[commandArgs(TRUE)[1]]]())
