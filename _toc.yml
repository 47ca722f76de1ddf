format: jb-book
root: book/intro
parts:
  - caption: Foundations
    chapters:
      - file: notebooks/foundations
      - file: book/notation
      - file: book/glossary
  - caption: What engineers meet
    chapters:
      - file: notebooks/model_checking
      - file: notebooks/inspections
      - file: notebooks/accelerated_tests
      - file: notebooks/few_failures
      - file: notebooks/forecasts
  - caption: Comparing groups
    chapters:
      - file: notebooks/exponential_scales
      - file: notebooks/exponential_bayes
      - file: notebooks/gamma_homogeneity
      - file: notebooks/weibull_homogeneity
      - file: notebooks/weibull_unequal_shapes
  - caption: Intervals
    chapters:
      - file: notebooks/exponential_intervals
      - file: notebooks/weibull_intervals_failure_censoring
      - file: notebooks/weibull_intervals_time_censoring
      - file: notebooks/burr_shape
  - caption: Choosing a model
    chapters:
      - file: notebooks/weibull_or_generalized_exponential
  - caption: Beyond the sources
    chapters:
      - file: notebooks/open_problems
      - file: notebooks/open_problems_gamma
      - file: notebooks/open_problems_regression
      - file: notebooks/open_problems_models
  - caption: Using the book
    chapters:
      - file: book/guide
      - file: book/other_tools
      - file: notebooks/your_data
      - file: book/cautions
      - file: book/files
      - file: notebooks/plan_a_test
      - file: book/commands
      - file: notebooks/claims
      - file: book/sources
      - file: book/tables
      - file: notebooks/ledger
      - file: book/verification
      - file: book/error_rates
      - file: book/speed
      - file: book/datasets
      - file: book/api
        sections:
          - file: book/api/data
          - file: book/api/fits
          - file: book/api/weibull
          - file: book/api/exponential
          - file: book/api/families
          - file: book/api/choosing
          - file: book/api/simulation
          - file: book/api/tables
          - file: book/api/chapters
      - file: book/maintaining
      - file: book/references
