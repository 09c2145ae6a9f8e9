function info = answer(command, system, keywords, writes)
% Has the command answer one call. Returns its summary and, for a command that
% writes a result, the variables of that, both as fields and in the field arrays.
folder = tempname();
[made, cause] = mkdir(folder);
if ~made
    error('lorica:file', 'cannot make the folder %s: %s', folder, cause);
end
cleanup = onCleanup(@() remove(folder));

if isstruct(system)
    system = store(folder, 'system', system);
end
words = {command, ['=' system]};
arrays = struct();
for name = fieldnames(keywords)'
    value = keywords.(name{1});
    if isstruct(value) && isscalar(value)
        value = store(folder, name{1}, value);
    elseif (isnumeric(value) || islogical(value)) && isreal(value) && isscalar(value)
        value = digits(full(double(value)));
    end
    if isequal(size(value), [0 0])
        value = '[]';
    end
    if ischar(value) || iscellstr(value)
        if ischar(value)
            value = {value};
        end
        words = [words, cellfun(@(text) [name{1} '=' text], value(:)', 'UniformOutput', false)]; %#ok<AGROW>
    elseif isnumeric(value) || islogical(value)
        arrays.(name{1}) = value;
        words(end + 1) = name; %#ok<AGROW>
    else
        error('lorica:input', '%s is a %s but must be a real matrix or number', name{1}, class(value));
    end
end
store(folder, 'keywords', arrays);

result = [folder filesep 'result.mat'];
kept = ~isempty(lorica.internal.field(keywords, 'output'));
if writes && ~kept
    words{end + 1} = ['output=' result];
end
reply = exchange(folder, words);
info = reply.summary;
info.notes = {};
for name = fieldnames(reply.reworded)'
    info.(name{1}) = reply.reworded.(name{1});
end
if writes
    if kept
        exchange(folder, {'convert', ['=' keywords.output], ['=' result]});
    else
        info = rmfield(info, 'output');
    end
    info.arrays = load(result);
    for name = fieldnames(info.arrays)'
        info.(name{1}) = info.arrays.(name{1});
        if any(strcmp(name{1}, {'input_names', 'output_names'}))
            info.(name{1}) = cellstr(char(info.(name{1})));
        end
    end
end
for i = 1:numel(info.notes)
    warning('lorica:note', '%s', info.notes{i});
end
end

function reply = exchange(folder, words)
file = fopen([folder filesep 'call'], 'w');
for word = [{'matlab'}, words]
    fwrite(file, [unicode2native(word{1}, 'UTF-8'), 0], 'uint8');
end
fclose(file);

command = getenv('LORICA');
if isempty(command)
    command = 'lorica';
end
% The shell sees only the names of variables, so it cannot take a path for code.
setenv('LORICA_COMMAND', command);
setenv('LORICA_FOLDER', folder);
if ispc()
    status = system('@"%LORICA_COMMAND%" answer "%LORICA_FOLDER%"');
else
    status = system('exec "$LORICA_COMMAND" answer "$LORICA_FOLDER"');
end
if any(status == [1, 126, 127, 9009])
    error('lorica:file', 'cannot start the command %s; put lorica on the path, or setenv(''LORICA'', its file)', command);
end
file = fopen([folder filesep 'reply.json'], 'r');
if status ~= 0 || file < 0
    if file >= 0
        fclose(file);
    end
    error('lorica:failed', '%s ended with status %d and no result', command, status);
end
reply = jsondecode(native2unicode(fread(file, Inf, '*uint8')', 'UTF-8'));
fclose(file);
if isfield(reply, 'kind')
    error(['lorica:' reply.kind], '%s', reply.message);
end
end

function path = store(folder, name, variables)
variables.format_version = 1;
path = [folder filesep name '.mat'];
save(path, '-v6', '-struct', 'variables');
end

function text = digits(number)
% The shorter of two texts that gives the same number back.
text = sprintf('%.15g', number);
if str2double(text) ~= number
    text = sprintf('%.17g', number);
end
end

function remove(folder)
if exist('OCTAVE_VERSION', 'builtin')
    confirm_recursive_rmdir(false, 'local');
end
[~] = rmdir(folder, 's');
end
