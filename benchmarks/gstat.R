# R gstat's side of the comparisons. It works on CSV files in the current folder, and its last
# line gives the seconds of the work alone and the peak megabytes.
suppressMessages({library(gstat); library(sp)})
walker <- vgm(60000, "Sph", 50, 6000)

timed <- function(work) {
  seconds <- system.time(work)[["elapsed"]]
  peak <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
  cat("\n", seconds, as.numeric(gsub("\\D", "", peak)) / 1024, "\n")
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
  # The automatic fit: the best of four shapes by gstat's weighted least squares.
  holdout = function() {
    known <- spatial("known.csv"); unseen <- spatial("unseen.csv")
    model <- suppressWarnings(fit.variogram(variogram(z ~ 1, known), vgm(c("Sph", "Exp", "Gau", "Mat"))))
    timed(map <- krige(z ~ 1, known, unseen, model, debug.level = 0))
    keep(map@data)
  }
)
invisible(tasks[[commandArgs(trailingOnly = TRUE)]]())
