version: "2"
linters:
  default: standard
  enable: [depguard, errorlint, gocritic, nilerr, revive, unconvert, unparam]
  settings:
    depguard:
      # The layers of docs/developing.md: each is denied those above it.
      rules:
        machine:
          files: ["**/internal/machine/**", "!$test"]
          deny:
            - pkg: github.com/lorica-go/lorica/internal/linalg
            - pkg: github.com/lorica-go/lorica/internal/sparse
            - pkg: github.com/lorica-go/lorica/internal/system
            - pkg: github.com/lorica-go/lorica/internal/equation
            - pkg: github.com/lorica-go/lorica/internal/algebraic
            - pkg: github.com/lorica-go/lorica/internal/differential
            - pkg: github.com/lorica-go/lorica/internal/control
            - pkg: github.com/lorica-go/lorica/internal/cli
            - pkg: github.com/lorica-go/lorica/internal/testkit
        linalg:
          files: ["**/internal/linalg/**", "!$test"]
          deny:
            - pkg: github.com/lorica-go/lorica/internal/sparse
            - pkg: github.com/lorica-go/lorica/internal/system
            - pkg: github.com/lorica-go/lorica/internal/equation
            - pkg: github.com/lorica-go/lorica/internal/algebraic
            - pkg: github.com/lorica-go/lorica/internal/differential
            - pkg: github.com/lorica-go/lorica/internal/control
            - pkg: github.com/lorica-go/lorica/internal/cli
            - pkg: github.com/lorica-go/lorica/internal/testkit
        sparse:
          files: ["**/internal/sparse/**", "!$test"]
          deny:
            - pkg: github.com/lorica-go/lorica/internal/system
            - pkg: github.com/lorica-go/lorica/internal/equation
            - pkg: github.com/lorica-go/lorica/internal/algebraic
            - pkg: github.com/lorica-go/lorica/internal/differential
            - pkg: github.com/lorica-go/lorica/internal/control
            - pkg: github.com/lorica-go/lorica/internal/cli
            - pkg: github.com/lorica-go/lorica/internal/testkit
        system:
          files: ["**/internal/system/**", "!$test"]
          deny:
            - pkg: github.com/lorica-go/lorica/internal/equation
            - pkg: github.com/lorica-go/lorica/internal/algebraic
            - pkg: github.com/lorica-go/lorica/internal/differential
            - pkg: github.com/lorica-go/lorica/internal/control
            - pkg: github.com/lorica-go/lorica/internal/cli
            - pkg: github.com/lorica-go/lorica/internal/testkit
        equation:
          files: ["**/internal/equation/**", "!$test"]
          deny:
            - pkg: github.com/lorica-go/lorica/internal/algebraic
            - pkg: github.com/lorica-go/lorica/internal/differential
            - pkg: github.com/lorica-go/lorica/internal/control
            - pkg: github.com/lorica-go/lorica/internal/cli
            - pkg: github.com/lorica-go/lorica/internal/testkit
        algebraic:
          files: ["**/internal/algebraic/**", "!$test"]
          deny:
            - pkg: github.com/lorica-go/lorica/internal/differential
            - pkg: github.com/lorica-go/lorica/internal/control
            - pkg: github.com/lorica-go/lorica/internal/cli
            - pkg: github.com/lorica-go/lorica/internal/testkit
        differential:
          files: ["**/internal/differential/**", "!$test"]
          deny:
            - pkg: github.com/lorica-go/lorica/internal/control
            - pkg: github.com/lorica-go/lorica/internal/cli
            - pkg: github.com/lorica-go/lorica/internal/testkit
        control:
          files: ["**/internal/control/**", "!$test"]
          deny:
            - pkg: github.com/lorica-go/lorica/internal/cli
            - pkg: github.com/lorica-go/lorica/internal/testkit
        cli:
          files: ["**/internal/cli/**", "!$test"]
          deny:
            - pkg: github.com/lorica-go/lorica/internal/testkit
        testkit:
          files: ["**/internal/testkit/**"]
          allow: [github.com/lorica-go/lorica/internal/testkit]
          deny:
            - pkg: github.com/lorica-go/lorica/internal/
          list-mode: lax
    gocritic:
      # Matrices keep the capital letters of the equations.
      disabled-checks: [captLocal]
    revive:
      rules:
        - name: context-as-argument
        - name: error-return
        - name: exported
        - name: indent-error-flow
        - name: package-comments
        - name: receiver-naming
        - name: superfluous-else
        - name: unused-parameter
    staticcheck:
      # ST1005: a message may begin with the name of a matrix.
      checks: [all, -ST1005, -QF1001, -QF1008]
  exclusions:
    presets: [std-error-handling]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
