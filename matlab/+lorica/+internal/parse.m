function [system, keywords] = parse(command, given)
% Splits the arguments of a function into a system, which is a name or a struct
% of variables, and a struct of keywords.
for i = find(cellfun(@isstring, given))
    given{i} = convertStringsToChars(given{i});
end
texts = cellfun(@ischar, given);
if ~isempty(given) && texts(1)
    % A first text is the system unless the rest then fails to pair up.
    count = mod(numel(given), 2);
else
    count = find([texts, true], 1) - 1;
end
pairs = given(count + 1:end);
if mod(numel(pairs), 2) || ~iscellstr(pairs(1:2:end))
    error('lorica:call', 'lorica.%s takes A, B, C or one system, and then pairs of a name and a value', command);
end
whole = count > 0 && (texts(1) || isstruct(given{1}) || isobject(given{1}));
% Elsewhere the weights follow B or the system, and taking Q for C would pass unnoticed.
if count > 3 || whole && count > 1
    error('lorica:call', ['lorica.%s takes A, B, C or one system, and the rest by name: ' ...
        'write lorica.%s(A, B, ''Q'', Q, ''R'', R)'], command, command);
end

system = struct();
if whole
    system = variables(given{1});
else
    letters = {'A', 'B', 'C'};
    pairs = [reshape([letters(1:count); given(1:count)], 1, []), pairs];
end
keywords = struct();
present = {};
for i = 1:2:numel(pairs)
    [name, value] = deal(strrep(pairs{i}, '-', '_'), pairs{i + 1});
    if ~isvarname(name)
        error('lorica:call', 'lorica.%s has no keyword %s', command, pairs{i});
    elseif numel(name) > 2 && ~any(name == '_')
        name = lower(name);
    end
    if ~isempty(value)
        present{end + 1} = name; %#ok<AGROW>
    end
    % The command looks over these for mistaken roles. A number is a multiple of the identity only as a keyword.
    if ~whole && any(strcmp(name, {'A', 'B', 'C', 'M', 'K'})) && ~isscalar(value) && ~ischar(value)
        system = assign(system, name, value);
    else
        keywords = assign(keywords, name, value);
    end
end
if ismember(command, {'lyap', 'dle'}) && ~whole && ismember('B', present) && ~any(ismember({'C', 'Cp', 'Cv'}, present)) ...
        && ~strcmp(lorica.internal.field(keywords, 'form'), 'filter')
    error('lorica:call', ['lorica.%s does not use B in control form. For A*X + X*A'' + B*B'' pass ''form'', ' ...
        '''filter''; for A*X + X*A'' + Q write lorica.%s(A'', ''Q'', Q)'], command, command);
end
end

function system = variables(given)
if ischar(given)
    system = given;
    return
end
if isobject(given)
    if ~isa(given, 'lti') && ~isa(given, 'DynamicSystem')
        error('lorica:input', 'the system is a %s, but must be matrices, a struct or an ss object', class(given));
    elseif ~isct(given)
        error('lorica:input', 'the system is in discrete time, and lorica takes one in continuous time');
    elseif ~exist('OCTAVE_VERSION', 'builtin') && hasdelay(given)
        error('lorica:input', 'the system has delays; replace them with pade first');
    elseif isa(given, 'sparss')
        [A, B, C, D, E] = sparssdata(given);
    else
        [A, B, C, D, E] = dssdata(given);
    end
    given = struct('A', A, 'B', B, 'C', C, 'D', D, 'E', E);
elseif ~isscalar(given)
    error('lorica:input', 'the system is an array of %d structs, but must be one', numel(given));
end
system = struct();
for name = fieldnames(given)'
    value = given.(name{1});
    if isnumeric(value) || islogical(value) || iscell(value) && all(cellfun(@isnumeric, value(:)))
        system = assign(system, name{1}, value);
    else
        system.(name{1}) = 'no matrix';  % as in a file, a fault only if it is used
    end
end
end

function s = assign(s, name, value)
% Sets a field or, for a sequence of matrices A, the snapshots A_1, A_2, ...
if isnumeric(value) && ndims(value) == 3 && ~strcmp(name, 'gains')
    value = num2cell(value, [1 2]);
end
if iscell(value) && ~iscellstr(value)
    for i = 1:numel(value)
        s = assign(s, sprintf('%s_%d', name, i), value{i});
    end
elseif isnumeric(value) && size(value, 1) > 1000 && ismatrix(value) && nnz(value) <= size(value, 1)
    s.(name) = sparse(double(value));  % Octave would save its eye(n) in full
else
    s.(name) = value;
end
end
